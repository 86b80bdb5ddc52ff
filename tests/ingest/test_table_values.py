from datetime import date

import numpy as np
import pytest

from rtcompare import InputError, read_table


@pytest.fixture
def column(tmp_path):
    def table(*cells):
        rows = "".join(f"{number}\t{cell}\n" for number, cell in enumerate(cells))
        (tmp_path / "t.tsv").write_text(f"id\tx\n{rows}", encoding="utf-8")
        return read_table(tmp_path / "t.tsv")

    return table


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["12.0", "-3", "+4", "1e3", ".5"], [12, -3, 4, 1000, 0.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1.234", "2.5"], [1.234, 2.5]),
        (["1.234,5"], [1234.5]),
        (["0,125", "1234,567"], [0.125, 1234.567]),
        (["1 234", "1\u00a0234", "1\u202f234", "1'234", "1\u2019234"], [1234] * 5),
        (["12,34,567"], [1234567]),
        (["\u22125", "\uff11\uff12"], [-5, 12]),
    ],
)
def test_numbers_are_read_in_any_spelling(column, cells, values):
    assert column(*cells).numbers("x").tolist() == values


def test_an_ambiguous_number_names_its_row_and_the_fix(column):
    table = column("7", "1.234")
    with pytest.raises(InputError, match=r"row 3.*'1.234' could be 1234 or 1.234. Use --decimal"):
        table.numbers("x", fix="Use --decimal.")
    assert table.numbers("x", decimal=".").tolist() == [7, 1.234]
    assert table.numbers("x", decimal=",").tolist() == [7, 1234]
    assert table.numbers("x", whole=True).tolist() == [7, 1234]


def test_whole_numbers_do_not_settle_three_zeros(column):
    with pytest.raises(InputError, match="could be 2000 or 2"):
        column("2.000", "3.000").numbers("x", whole=True)


@pytest.mark.parametrize("cell", ["inf", "1e999", "#DIV/0!", "about 5", "5%", "1,23,4", "1_000"])
def test_what_is_no_number_names_its_row(column, cell):
    with pytest.raises(InputError, match=r"row 4, column 'x'.*is not a number"):
        column("1", "2", cell, "3", "4").numbers("x")


def test_mixed_decimal_marks_are_refused(column):
    with pytest.raises(InputError, match=r"row 3.*'2,5' is not a number with '\.'"):
        column("1.5", "2,5").numbers("x")


def test_na_is_text_and_counts_as_missing_only_with_a_note(column):
    table = column("1", "NA", "")
    assert (table.text("x"), table.notes) == (["1", "NA", ""], [])
    assert np.isnan(table.numbers("x")).tolist() == [False, True, True]
    assert "'NA'" in table.notes[0]


@pytest.mark.parametrize(
    "cell",
    [
        *["2020-03-14", "2020/3/14", "2020.03.14", "20200314", "2020年3月14日", "14/03/2020"],
        *["3/14/20", "14.3.2020", "14 Mar 2020", "14-Mar-20", "14MAR2020", "March 14th, 2020"],
        *["Saturday, 14 March 2020", "14. März 2020", "14 mars 2020", "14 de marzo de 2020"],
        *["2020-03-14T23:59:00-05:00", "2020-03-14T00:00:00.000Z", "3/14/2020 11:00 PM"],
        *["2020-03-14 00:00:00 UTC", "43904", "43904.75", "1584144000000", "2020-Mar-14"],
    ],
)
def test_dates_are_read_in_any_spelling(column, cell):
    assert column(cell).dates("x").tolist() == [date(2020, 3, 14)]


def test_an_ambiguous_date_names_its_row_and_the_fix(column):
    table = column("01/01/2020", "01/02/2020")
    with pytest.raises(InputError, match=r"row 3.*'01/02/2020' could be.*Use --day-first"):
        table.dates("x", fix="Use --day-first.")
    assert table.dates("x", day_first=True)[1] == date(2020, 2, 1)
    assert table.dates("x", day_first=False)[1] == date(2020, 1, 2)


def test_one_clear_date_settles_the_others(column):
    assert column("01/02/2020", "13/02/2020").dates("x")[0] == date(2020, 2, 1)


def test_short_years_that_come_first_are_not_taken_for_days(column):
    days = column("20-03-01", "20-03-02", "20-03-03", "20-03-04").dates("x")
    assert days.tolist() == [date(2020, 3, day) for day in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("2202-03-15", "in the year 2202"),
        ("2020-02-30", "not a date"),
        ("2020-W11", "not a date"),
        ("March 2020", "not a date"),
        ("17", "not a date"),
        ("03/15/2020", "not a date with the day first"),
    ],
)
def test_a_bad_date_names_its_row(column, cell, message):
    with pytest.raises(InputError, match=f"row 4.*{message}"):
        column("13/03/2020", "14/03/2020", cell).dates("x")


@pytest.mark.parametrize("header", ["3/14/20,3/13/2020", "X3.14.20,X3.13.20", "43904,43903"])
def test_dates_in_the_header_are_found_in_order(tmp_path, header):
    (tmp_path / "wide.csv").write_text(f"Report\nregion,{header}\nA,2,1\nB,4,3\n")
    table = read_table(tmp_path / "wide.csv")
    columns = table.date_columns()
    assert list(columns.values()) == [date(2020, 3, 13), date(2020, 3, 14)]
    assert table.numbers(list(columns)).tolist() == [[1, 2], [3, 4]]
