"""Runs of rows, held by column: what every format's reader gives."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...model import IntArray

Wanted: TypeAlias = Callable[[str], bool]


@dataclass(frozen=True)
class Block:
    headers: list[str]
    """As written: they may be blank or repeated."""
    positions: list[int]
    """Which of the headers `columns` belong to."""
    columns: list[pa.Array]
    rows: IntArray
    totals: Sequence[str] = ()
    """A row of totals below the table, with a cell for each header."""
    sheets: Sequence[str] = ()
    """A workbook's sheets: the one that was read, and then the others, likeliest first."""


def folded(name: str) -> str:
    """A name without what varies between exports: case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).casefold()) or name


def distinct_names(headers: Sequence[str], positions: Sequence[int]) -> list[str]:
    plain = [headers[position] or f"column {position + 1}" for position in positions]
    occurrences = Counter(plain)
    seen: Counter[str] = Counter()
    names = []
    for name in plain:
        seen[name] += 1
        names.append(name if occurrences[name] == 1 else f"{name} ({seen[name]})")
    return names


def selected(headers: Sequence[str], wanted: Wanted) -> list[int]:
    return [position for position, header in enumerate(headers) if wanted(header)]


def tidy_block(
    headers: list[str], positions: list[int], columns: list[pa.Array], rows: IntArray
) -> Block:
    """Trims the cells, and drops empty rows and the headers that joining files repeats.

    The trimmed columns take the place of the given ones, so that no second copy is held.
    """
    for number, column in enumerate(columns):
        columns[number] = pc.ascii_rtrim(pc.utf8_trim_whitespace(column), "\0")
    drop = np.zeros(len(rows), dtype=bool)
    for texts in ([""] * len(columns), [headers[position] for position in positions]):
        same = np.full(len(rows), bool(columns))
        for column, text in zip(columns, texts, strict=True):
            same &= pc.equal(column, text).to_numpy(zero_copy_only=False)
            if not same.any():
                break
        drop |= same
    if drop.any():
        keep = pa.array(~drop)
        columns, rows = [column.filter(keep) for column in columns], rows[~drop]
    return Block(headers, positions, columns, rows)


def without_idle_columns(block: Block) -> Block:
    """Drops columns with neither header nor content, and exact copies."""
    kept: dict[int, pa.Array] = {}
    first: dict[str, pa.Array] = {}
    for position, cells in zip(block.positions, block.columns, strict=True):
        header = block.headers[position]
        if not header and cells.unique().to_pylist() == [""]:
            continue
        if first.setdefault(header, cells) is cells or not header or first[header] != cells:
            kept[position] = cells
    return replace(block, positions=list(kept), columns=list(kept.values()))
