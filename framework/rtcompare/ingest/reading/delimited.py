"""CSV and its relatives. Arrow parses regular stretches, and Python's csv module the others."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from io import StringIO
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from ...model import InputError
from .blocks import Block, Wanted, selected, tidy_block
from .layout import (
    SAMPLE_ROWS,
    find_layout,
    footer_length,
    footer_notes,
    kind_of,
    margin_notes,
    totals_row,
)

MAX_COLUMNS = 50_000
_MAX_LINE_CHARACTERS = 20_000_000
# Arrow takes four times as much memory as it parses. A longer row is left to the csv module.
_BYTES_PARSED_AT_ONCE = 1_000_000
_END = "\ufdd0"  # a noncharacter, which no text holds


def read_delimited(
    pieces: Iterator[str], name: str, wanted: Wanted, notes: list[str]
) -> Iterator[Block]:
    stretches = _whole_lines(pieces, name)
    text, last = next(stretches)
    line = 1
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.I):
        separator, text, line = declared[1], text[declared.end() :], 2
    else:
        separator = _separator(_first_lines(text, SAMPLE_ROWS))
    sample = list(islice(_records(text, separator, line, name), SAMPLE_ROWS))
    layout = find_layout([cells for _, cells in sample])
    if layout is None:
        raise InputError(f"{name} is empty. Export or download it again.")
    notes += margin_notes(name, layout, [number for number, _ in sample])
    body = sample[layout.first_data_index :]
    headers = _with_row_labels(layout.header, [cells for _, cells in body])
    if len(headers) > MAX_COLUMNS:
        raise InputError(f"{name} has over {MAX_COLUMNS:,} columns. Use one row per date.")
    positions = selected(headers, wanted)
    start = body[0][0] if body else line + text.count("\n") + 1
    text, line = text[len(_first_lines(text, start - line)) :], start
    for stretch, final in chain([(text, last)], stretches):
        footer: list[list[str]] = []
        if final:
            stretch, footer = _split_footer(stretch, separator)
            notes += footer_notes(name, footer)
        lines = stretch.count("\n")
        columns = _parse_regular(stretch, lines, separator, len(headers), positions)
        if columns is not None:
            rows = np.arange(line, line + lines)
        else:
            records = list(_records(stretch, separator, line, name))
            records = [(number, cells) for number, cells in records if "".join(cells).strip()]
            _even_out(records, len(headers), final, name, notes)
            rows = np.array([number for number, _ in records], dtype=np.int64)
            columns = [pa.array([cells[p] for _, cells in records], pa.string()) for p in positions]
        yield replace(tidy_block(headers, positions, columns, rows), totals=totals_row(footer))
        line += lines


def _whole_lines(pieces: Iterator[str], name: str) -> Iterator[tuple[str, bool]]:
    """Stretches that end with a row, and whether each is the last. The last is never a scrap."""
    text = next(pieces, "")
    following = next(pieces, None)
    for piece in pieces:
        cut = text.rfind("\n") + 1
        if '"' in text and text.count('"', 0, cut) % 2:
            # Inside a quoted cell with line breaks, unless the quotation mark is a stray one.
            before = text.rfind("\n", 0, text.rfind('"', 0, cut)) + 1
            cut = before if before and cut - before < 100_000 else cut
        if len(text) - cut > _MAX_LINE_CHARACTERS:
            raise InputError(f"{name} has no line breaks, so it is no table. Save it as CSV.")
        if cut:
            yield text[:cut], False
        text, following = text[cut:] + (following or ""), piece
    text = (text + (following or "")).rstrip("\x1a")
    yield text if text.endswith("\n") else text + "\n", True


def _first_lines(text: str, count: int) -> str:
    end = 0
    for _ in range(count):
        end = text.find("\n", end) + 1
        if not end:
            return text
    return text[:end]


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n", text))


def _records(text: str, separator: str, line: int, name: str) -> Iterator[tuple[int, list[str]]]:
    """Each row with the number of the line on which it starts."""
    lines = _lines(text)
    if separator == " ":
        lines = (text.strip(" \n") + "\n" for text in lines)
    reader = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    start = line
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield start, cells
            start = line + reader.line_num
    except csv.Error:
        pass
    raise InputError(
        f"{name}, row {start}: a cell never ends, so the file is cut off or has a stray "
        "quotation mark. Download it again, or correct the row."
    )


def _separator(sample: str) -> str:
    """The mark that splits the most rows into equally many cells."""
    lines = [line for line in sample.split("\n") if line.strip()]

    def agreement(separator: str) -> tuple[int, int]:
        if separator not in sample:
            return 0, 0
        try:
            rows = csv.reader(StringIO(sample), delimiter=separator, skipinitialspace=True)
            widths = Counter(len(row) for row in rows if len(row) > 1)
        except csv.Error:
            return 0, 0
        return widths.total(), max(widths.values(), default=0)

    # On a tie the comma loses, because it also occurs in names and numbers.
    scores = {separator: agreement(separator) for separator in "\t;|,"}
    best = max(scores, key=lambda separator: sum(scores[separator]))
    whole_dates = sum(kind_of(line) == "date" for line in lines[-9:]) > len(lines[-9:]) / 2
    # The comma of "Mar 14, 2020" separates nothing, unless the header has one too.
    split_header = any("," in line and kind_of(line) == "text" for line in lines[:3])
    if whole_dates and not split_header and not any(mark in lines[-1] for mark in "\t;|"):
        return "\t"
    if scores[best][0] > len(lines) / 3:
        return best
    words = [line.split() for line in lines[-9:]]
    aligned = len({len(row) for row in words}) == 1 and len(words[0]) > 1
    if aligned and kind_of(lines[-1]) == "text" and kind_of(words[-1][-1]) == "number":
        return " "
    return best if scores[best][0] else ","


def _with_row_labels(header: list[str], body: Sequence[list[str]]) -> list[str]:
    """R's write.table numbers the rows and gives that column no place in the header."""
    numbered = all(
        len(cells) == len(header) + 1 and cells[0] == str(number) and cells[-1].strip()
        for number, cells in enumerate(body, 1)
    )
    return ["", *header] if numbered and len(body) > 2 else header


def _split_footer(text: str, separator: str) -> tuple[str, list[list[str]]]:
    lines = text.rsplit("\n", 41)[-41:-1]
    try:
        rows = [next(csv.reader([line], delimiter=separator), []) for line in lines]
    except csv.Error:
        return text, []
    keep = len(rows) - footer_length(rows)
    return text[: len(text) - sum(len(line) + 1 for line in lines[keep:])], rows[keep:]


def _parse_regular(
    text: str, lines: int, separator: str, width: int, positions: list[int]
) -> list[pa.Array] | None:
    """The columns, if every line is one row of the header's width."""
    if separator == " " or not separator.isascii() or not positions:
        return None
    if '"' in text and (f'{separator} "' in text or text.count('"') % 2):
        return None
    names = [str(position) for position in positions]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(
                column_names=[str(position) for position in range(width)],
                use_threads=False,
                block_size=_BYTES_PARSED_AT_ONCE,
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=names, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines:
        return None
    # Each column's chunks are let go as soon as they are joined.
    columns, table = table.columns, None
    return [columns.pop(0).combine_chunks() for _ in names]


def _even_out(
    records: list[tuple[int, list[str]]], width: int, final: bool, name: str, notes: list[str]
) -> None:
    """Pads rows whose last cells are left off, as some programs write empty ones."""
    short = [number for number, cells in records if len(cells) < width]
    if final and short and short == [records[-1][0]]:
        raise InputError(
            f"{name} is cut off: its last row, {short[0]}, has {len(records[-1][1])} of {width} "
            "cells. Download it again, or complete or remove that row."
        )
    if short:
        notes.append(
            f"{name}: {len(short):,} rows, from row {short[0]} on, are shorter than the header. "
            "Their last cells are taken to be empty."
        )
    for number, cells in records:
        if "".join(cells[width:]).strip():
            raise InputError(
                f"{name}, row {number} has {len(cells)} cells, but the header has {width}. "
                "Put quotation marks round values that hold the separator."
            )
        cells += [""] * (width - len(cells))
