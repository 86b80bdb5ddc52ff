import csv
import io

import pyarrow as pa
import pytest

from rtcompare.store.csv import write_csv


def cells(text):
    stream = io.BytesIO()
    write_csv(["name", "r"], [pa.table({"name": [text], "r": [-1.5]})], stream)
    return list(csv.reader(io.StringIO(stream.getvalue().decode(), newline="")))[1]


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "-2+3", "@SUM(A1)", " =A1", "\t=A1"])
def test_text_that_a_spreadsheet_would_run_is_marked_as_text(text):
    assert cells(text) == [f"'{text}", "-1.5"]


@pytest.mark.parametrize("text", ["NA", "Korea, South", 'the "big" one', "two\nlines", "Curaçao=1"])
def test_other_text_is_unchanged(text):
    assert cells(text) == [text, "-1.5"]


def test_terminal_escapes_are_not_passed_on():
    assert cells("a\x1b[2Jb")[0] == "a\ufffd[2Jb"


def test_empty_parts_add_nothing():
    table, stream = pa.table({"r": [1.5]}), io.BytesIO()
    write_csv(["r"], [table[:0], pa.concat_tables([table[:0], table])], stream)
    assert stream.getvalue() == b"r\n1.5\n"
