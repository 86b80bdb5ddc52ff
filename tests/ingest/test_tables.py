import csv
import gzip
import io
import json
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtcompare import InputError, Table, read_table
from rtcompare.ingest.reading import files

PLAIN = "date,region,cases\n2020-03-01,Zürich,5\n2020-03-02,NA,1200\n2020-03-13,Genève,7\n"
RECORDS = list(csv.DictReader(io.StringIO(PLAIN)))
BODY = PLAIN.partition("\n")[2]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="counts.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


FORMS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "cp1252": PLAIN.encode("cp1252"),
    "decomposed accents": PLAIN.replace("ü", "u\u0308"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "no final line end": PLAIN.rstrip(),
    "semicolons": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "aligned with spaces": PLAIN.replace(",", "   "),
    "sep line": "sep=~\n" + PLAIN.replace(",", "~"),
    "spaces before quotes": PLAIN.replace(",Zürich", ', "Zürich"'),
    "padded header": " DATE , Region,CASES \n" + BODY,
    "title": "Weekly report, Office of Health\n\n" + PLAIN,
    "padded title": "Report,,\n,,\n" + PLAIN,
    "export details": "Exported,2021-01-01\nRows,3\n" + PLAIN,
    "group names": "when,where and what,\n" + PLAIN,
    "units": "date,region,cases\n(day),,(persons)\n" + BODY,
    "empty rows": PLAIN.replace("\n", "\n\n,,\n"),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "trailing separators below the header": "date,region,cases\n" + BODY.replace("\n", ",\n"),
    "total and source": PLAIN + "Total,,1212\n\nSource: the office\n",
    "joined files": PLAIN.replace("2020-03-13", "date,region,cases\n2020-03-13"),
    "code fence": f"```csv\n{PLAIN}```\n",
    "markdown": "|date|region|cases|\n|---|---|---:|\n"
    + "".join(f"|{line.replace(',', '|')}|\n" for line in BODY.splitlines()),
    "row labels of R": "date,region,cases\n"
    + "".join(f"{n},{line}\n" for n, line in enumerate(BODY.splitlines(), 1)),
    "json": json.dumps(RECORDS),
    "json under a key": json.dumps({"about": [], "records": RECORDS}, indent=1),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "workbook called csv": workbook(
        About=[["Notes"]],
        Data=[
            ["Report"],
            [],
            ["date", "region", "cases"],
            *([date.fromisoformat(r["date"]), r["region"], int(r["cases"])] for r in RECORDS),
        ],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_reads_the_same(saved, form):
    table = read_table(saved(FORMS[form]))
    assert table.text("region") == ["Zürich", "NA", "Genève"]
    assert table.numbers("cases").tolist() == [5, 1200, 7]
    assert table.dates("date").tolist() == [date(2020, 3, day) for day in (1, 2, 13)]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Московская область", "cp1251"), ("さいたま市の浦和区", "cp932")]
)
def test_a_legacy_encoding_is_guessed_aloud(saved, name, encoding):
    table = read_table(saved(f"region,cases\n{name},1\n".encode(encoding)))
    assert table.text("region") == [name]
    assert encoding in table.notes[0]


def test_a_given_encoding_settles_the_matter(saved):
    table = read_table(saved("region,cases\nŁódź,1\n".encode("cp1250")), encoding="cp1250")
    assert (table.text("region"), table.notes) == (["Łódź"], [])


def test_rows_keep_their_numbers_in_the_file(saved):
    table = read_table(saved('Title\n\nname,cases\na,1\n\n"b\nc",2\nd,3\n'))
    assert table.rows.tolist() == [4, 6, 8]
    assert table[table.numbers("cases") > 1].rows.tolist() == [6, 8]
    assert read_table(saved(workbook(S=[[], [], ["a", "b"], [1, 2]]))).rows.tolist() == [4]


def test_a_word_in_the_first_row_does_not_make_it_the_header(saved):
    table = read_table(saved("region,cases\nItaly,<5\nSpain,7\nFrance,9\n"))
    with pytest.raises(InputError, match="row 2, column 'cases': '<5' is not a number"):
        table.numbers("cases")


def test_a_table_without_a_header_keeps_its_first_row(saved):
    table = read_table(saved(BODY))
    assert table.numbers("column 3").tolist() == [5, 1200, 7]


@pytest.mark.parametrize("cell", ["2020-03-14", "14 Mar 2020", '"Mar 14, 2020"', "Mar 14, 2020"])
def test_a_single_column_stays_one(saved, cell):
    table = read_table(saved("onset date\n" + f"{cell}\n" * 3))
    assert table.dates("onset_date").tolist() == [date(2020, 3, 14)] * 3


def test_a_count_after_a_date_without_a_year_is_not_taken_for_the_year(saved):
    assert read_table(saved("date,cases\n1 Mar,25\n2 Mar,31\n")).text("cases") == ["25", "31"]


def test_a_region_called_total_stays(saved):
    assert len(read_table(saved("region,day,cases\nTotal,1,5\nA,1,5\nTotal,2,6\n"))) == 3


def test_columns_of_one_name_must_agree(saved):
    assert read_table(saved("cases,cases\n1,1\n")).columns == ("cases",)
    table = read_table(saved("cases,cases\n1,2\n"))
    assert table.text("cases (2)") == ["2"]
    with pytest.raises(InputError, match="2 different columns called 'cases'"):
        table.find("cases")
    with pytest.raises(InputError, match="2 different columns"):
        table.numbers("cases")


def test_columns_are_told_apart_by_kind(saved):
    table = read_table(saved("a,b,c,d\n2020-03-01,x,1,\n2020-03-02,y,NA,\n"))
    assert [table.kind(name) for name in "abcd"] == ["date", "text", "number", "empty"]


def test_typed_decimals_in_a_workbook_are_not_ambiguous(saved):
    table = read_table(saved(workbook(S=[["at", "rate"], [datetime(2020, 3, 1, 23, 30), 1.234]])))
    assert table.numbers("rate").tolist() == [1.234]
    assert table.dates("at").tolist() == [date(2020, 3, 1)]


def test_a_sheet_can_be_named(saved):
    path = saved(workbook(Small=[["a"], [1]], Large=[["a"], [2], [3]]))
    assert read_table(path, sheet="Small").text("a") == ["1"]
    with pytest.raises(InputError, match="Did you mean 'Small'"):
        read_table(path, sheet="smal")


def archive():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as package:
        package.writestr("counts.csv", PLAIN)
    return stream.getvalue()


REFUSED = {
    "is empty": " \n\n",
    "no rows below": "date,cases\n",
    r"HTML or XML page \('502 Bad Gateway'\)": "<!DOCTYPE html><title>502 Bad Gateway</title>",
    "git lfs pull": "version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 9\n",
    "binary file": b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4,
    "cut off: its last row, 4, has 2 of 3": PLAIN[:-5],
    "row 5: a cell never ends": PLAIN + '2020-03-14,"Korea, So',
    "cut off inside a character": PLAIN.encode()[:-6],
    "workbook that is cut off": FORMS["workbook called csv"][:900],
    "JSON that is cut off": FORMS["json"][:-9],
    "JSON without a list": '{"message": "rate limit exceeded"}',
    "cut off or damaged": FORMS["gzip"][:-12],
    "ZIP archive": archive(),
    "row 3 has 4 cells": PLAIN.replace("1200", "1,200"),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_no_whole_table_is_refused_in_one_line(saved, message):
    with pytest.raises(InputError, match=message) as error:
        read_table(saved(REFUSED[message]))
    assert "counts.csv" in str(error.value)
    assert "\n" not in str(error.value)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_table(tmp_path)


def test_sizes_past_the_limits_are_refused(saved, monkeypatch):
    with (path := saved("")).open("wb") as stream:
        stream.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_table(path)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 9000)
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 9000)
    with pytest.raises(InputError, match="over the limit"):
        read_table(saved(gzip.compress(PLAIN.encode() * 200)))
    with pytest.raises(InputError, match="unpacks to more"):
        read_table(saved(FORMS["workbook called csv"]))


def test_a_stray_cell_far_from_the_table_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["AZ1000000"] = "cases", 1
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(InputError, match="Delete stray cells"):
        read_table(tmp_path / "stray.xlsx")


def test_a_table_of_many_blocks_is_whole_before_and_after_a_column_is_grouped(saved, monkeypatch):
    names = [f"é{n % 7}" if n % 5 else "" for n in range(600)]
    path = saved("name,cases\n" + "".join(f"{name},{n}\n" for n, name in enumerate(names)))
    monkeypatch.setattr(files, "SMALL_BLOCK_BYTES", 500)
    table = read_table(path)
    for _ in range(2):
        assert (table.text("Name"), table.kind("name")) == (names, "text")
        assert table.numbers("cases").tolist() == list(range(600))
        assert table[3:6].text("name") == names[3:6]
        texts, codes = table.groups("Name")
        assert [texts[code] for code in codes] == names
        table.groups("cases")


def test_streaming_gives_every_row_once_wherever_blocks_end(saved, monkeypatch):
    names = [f"é,\n{n}" if n % 7 == 0 else f"é{n}" for n in range(600)]
    csv.writer(text := io.StringIO()).writerows(
        [["name", "unused", "cases"], *([name, "x", n] for n, name in enumerate(names))]
    )
    path = saved(text.getvalue())
    whole = read_table(path)
    for size in range(500, 520):
        monkeypatch.setattr(files, "BLOCK_BYTES", size)
        parts = list(Table.stream(path, columns=["Name", "cases", "absent"]))
        assert len(parts) > 5
        assert {part.columns for part in parts} == {("name", "cases")}
        assert [name for part in parts for name in part.text("name")] == names
        assert np.concatenate([part.rows for part in parts]).tolist() == whole.rows.tolist()


@given(st.binary(max_size=200) | st.text('a1,;"\n \t-.', max_size=60).map(str.encode))
def test_any_bytes_give_a_table_or_an_input_error(tmp_path_factory, content):
    path = tmp_path_factory.mktemp("any") / "file"
    path.write_bytes(content)
    try:
        table = read_table(path)
    except InputError:
        return
    assert all(len(table.text(column)) == len(table) > 0 for column in table.columns)
