"""The one place that reads tables, whether a publisher or a user wrote them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from ..model import FloatArray, InputError, IntArray
from .memory import release_freed_memory
from .reading import dates, files
from .reading.blocks import Block, distinct_names, folded, without_idle_columns
from .reading.delimited import read_delimited
from .reading.layout import usual_kind
from .reading.numbers import parse_numbers
from .reading.records import read_records
from .reading.workbook import read_workbook

_NUMBER_FIX = "Write the numbers without thousands marks."
_DATE_FIX = "Write the dates like 2020-03-31."


def read_table(
    path: str | PathLike[str],
    *,
    columns: Iterable[str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    name: str | None = None,
) -> Table:
    """Read a CSV, TSV, spreadsheet, JSON or Parquet file, whatever its suffix.

    The file may be gzipped. Text may be UTF-8, UTF-16 or UTF-32, and a legacy code page is guessed
    with a note. Cells may be separated by commas, semicolons, tabs, bars or spaces. Titles above
    the header, a row of units, empty rows, and a total or remark below the table are left out.

    Numbers may be written like `1,234.5`, `1.234,5`, `1 234`, `1'234` or `1e3`. Dates may have the
    year, day or month first, or be a spreadsheet's serial numbers or Unix time.

    Args:
        path: The file, of up to 500 MB. `Table.stream` reads up to 8,000 MB in parts.
        columns: Keep only those of these columns that exist.
        encoding: The text encoding. By default it is detected.
        sheet: A workbook's sheet. By default, the largest visible one with numbers or dates.
        name: What to call the file in messages.

    Returns:
        The cells as text, which the table's methods turn into numbers and dates.

    Raises:
        InputError: The file is not a table with at least one row.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("counts.csv").write_text("Day;Cases\\n31.03.2020;1.234,0\\n")
        >>> rtcompare.read_table("counts.csv").numbers("cases").tolist()
        [1234.0]
    """
    name = name or Path(path).name
    notes: list[str] = []
    blocks = list(_blocks(Path(path), name, columns, encoding, sheet, notes, streamed=False))
    whole = blocks[0]
    if len(blocks) > 1:
        rows = np.concatenate([block.rows for block in blocks])
        # Each column's parts are let go as soon as they are joined.
        joined = [pa.concat_arrays([b.columns.pop(0) for b in blocks]) for _ in whole.positions]
        whole = replace(blocks[-1], columns=joined, rows=rows)
        blocks.clear()
        release_freed_memory()
    return Table(name, without_idle_columns(whole), notes)


class Table:
    """Cells as trimmed text, under their headers. Make one with `read_table`.

    Methods take a column by any name that `find` accepts. `table[mask]` keeps some rows.
    """

    def __init__(self, name: str, block: Block, notes: list[str]) -> None:
        self.name = name
        """The file's name, for messages."""
        self.columns = tuple(distinct_names(block.headers, block.positions))
        """The headers. A blank one is like `column 3`, repeated ones like `cases (1)`."""
        self.rows: IntArray = block.rows
        """Each row's number in the file, as an editor or a spreadsheet shows it."""
        self.notes = notes
        """What was assumed or left out so far. Reading numbers can add to it."""
        self.sheets = block.sheets
        """A workbook's sheets that have cells, of which this table is the first."""
        self.totals = {
            column: block.totals[position]
            for column, position in zip(self.columns, block.positions, strict=True)
            if position < len(block.totals)
        }
        """The cells of a row of totals below the table, which is not among its rows."""
        self._block = replace(block, columns=[])
        self._cells = dict(zip(self.columns, block.columns, strict=True))
        """Once a column has been grouped, only its groups are kept, which take less room."""

    @classmethod
    def stream(
        cls, path: str | PathLike[str], *, columns: Iterable[str] | None = None
    ) -> Iterator[Table]:
        """A table of any size, in parts of a few megabytes. Filter each with `part[mask]`."""
        name = Path(path).name
        notes: list[str] = []
        for block in _blocks(Path(path), name, columns, None, None, notes, streamed=True):
            yield cls(name, block, notes)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: ArrayLike | slice) -> Table:
        everything = np.arange(len(self))
        if isinstance(rows, slice):
            index = everything[rows]
        else:
            index = everything[np.asarray(rows)] if np.size(rows) else everything[:0]
        chosen = pa.array(index)
        columns = [cells.take(chosen).cast(pa.string()) for cells in self._cells.values()]
        part = replace(self._block, columns=columns, rows=self.rows[index], totals=())
        return Table(self.name, part, self.notes)

    def find(self, *names: str) -> str | None:
        """The first of these columns that exists, ignoring case, spaces and punctuation."""
        for name in names:
            found = self._by_folded_name.get(folded(name), [])
            if len(found) > 1 and not all(self._column(c) == self._column(found[0]) for c in found):
                raise InputError(
                    f"{self.name} has {len(found)} different columns called {name!r}. "
                    "Rename or remove all but one."
                )
            if found:
                return found[0]
        return None

    def kind(self, column: str) -> Literal["empty", "number", "date", "text"]:
        """What most of a column's cells hold. Serial dates and 20200331 count as numbers."""
        cells = self._cells[self._named(column)]
        filled = cells.filter(pc.not_equal(cells, ""))
        spread = np.linspace(0, len(filled) - 1, min(len(filled), 200)).astype(np.int64)
        return usual_kind(filled.take(spread).to_pylist())

    def text(self, column: str) -> list[str]:
        """A column as written. An empty cell is "", and `NA` is "NA"."""
        return list(self._column(column).to_pylist())

    def groups(self, column: str) -> tuple[list[str], IntArray]:
        """A column's distinct texts in order of appearance, and each row's index into them."""
        column = self._named(column)
        encoded = self._cells[column] = self._cells[column].dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)

    def numbers(
        self,
        columns: str | Sequence[str],
        *,
        decimal: Literal[".", ","] | None = None,
        whole: bool = False,
        fix: str = _NUMBER_FIX,
        other: Callable[[str], float | None] | None = None,
    ) -> FloatArray:
        """One column's values, or rows by columns for several. Empty cells are NaN.

        So are `NA` and the like, with a note. 1.234 is refused, with `fix` as the advice, unless
        other cells or `decimal` settle it, or `whole` says that these are whole numbers.
        `other` gives the value of a text that is no number, such as `<5`, or None to refuse it.
        """
        names = [columns] if isinstance(columns, str) else list(columns)

        def note(marker: str) -> None:
            message = f"{self.name}: {marker!r} in place of a number is read as not reported."
            if message not in self.notes:
                self.notes.append(message)

        values = parse_numbers(
            pa.concat_arrays([self._column(name) for name in names] or [pa.array([], pa.string())]),
            decimal=decimal,
            whole=whole,
            fix=fix,
            place=lambda index: self._place(index % len(self), names[index // len(self)]),
            note=note,
            other=other,
        )
        return values if isinstance(columns, str) else values.reshape(len(names), len(self)).T

    def dates(
        self, column: str, *, day_first: bool | None = None, fix: str = _DATE_FIX
    ) -> NDArray[np.datetime64]:
        """A column's days, without any time of day. Empty cells and `NA` are NaT.

        01/02/2020 is refused, with `fix` as the advice, unless others or `day_first` settle it.
        """
        texts, codes = self.groups(column)
        return dates.parse_dates(
            texts,
            day_first=day_first,
            fix=fix,
            place=lambda code: self._place(int(np.argmax(codes == code)), column),
        )[codes]

    def date_columns(
        self, *, day_first: bool | None = None, fix: str = _DATE_FIX
    ) -> dict[str, date]:
        """The columns whose headers are dates, earliest first, each with its date."""
        headers = [self._block.headers[position] for position in self._block.positions]
        found = [index for index, header in enumerate(headers) if dates.readings(header)]
        days = dates.parse_dates(
            [headers[index] for index in found],
            day_first=day_first,
            fix=fix,
            place=lambda i: f"{self.name}, header of column {self._block.positions[found[i]] + 1}",
        )
        columns: dict[date, str] = {}
        for index, day in zip(found, days.tolist(), strict=True):
            if columns.setdefault(day, self.columns[index]) != self.columns[index]:
                raise InputError(f"{self.name} has two columns for {day}. Remove one of them.")
        return {columns[day]: day for day in sorted(columns)}

    @cached_property
    def _by_folded_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for column, position in zip(self.columns, self._block.positions, strict=True):
            for key in {folded(column), folded(self._block.headers[position])}:
                found.setdefault(key, []).append(column)
        return found

    def _column(self, name: str) -> pa.Array:
        return self._cells[self._named(name)].cast(pa.string())

    def _named(self, name: str) -> str:
        found = name if name in self._cells else self.find(name)
        if found is None:
            raise _no_column(self.name, [name], self._block.headers)
        return found

    def _place(self, index: int, column: str) -> str:
        return f"{self.name}, row {self.rows[index]}, column {column!r}"


def _no_column(name: str, wanted: Sequence[str], headers: Sequence[str]) -> InputError:
    shown = ", ".join(header[:30] for header in headers[:12]) + (", ..." * (len(headers) > 12))
    return InputError(
        f"{name} has no column {' or '.join(map(repr, wanted[:3]))}, only: {shown}. "
        "Check that it is the right file."
    )


def _blocks(
    path: Path,
    name: str,
    columns: Iterable[str] | None,
    encoding: str | None,
    sheet: str | None,
    notes: list[str],
    *,
    streamed: bool,
) -> Iterator[Block]:
    """The file's rows in blocks, none of them empty."""
    limit = files.MAX_STREAM_BYTES if streamed else files.MAX_FILE_BYTES
    length = files.BLOCK_BYTES if streamed else files.SMALL_BLOCK_BYTES
    names = None if columns is None else list(columns)
    keys = {folded(column) for column in names or ()}

    def wanted(header: str) -> bool:
        return names is None or folded(header) in keys

    with files.opened(path, name, limit) as stream:
        parts = files.chunks(stream, name, limit, length)
        head = next(parts, b"")
        parts = chain([head], parts)
        blocks: Iterable[Block]
        if files.is_workbook(head):
            blocks = [read_workbook(b"".join(parts), name, sheet, wanted, notes)]
        elif files.is_parquet(head):
            # pandas is slow to import, and no other format needs it.
            from .reading.frames import read_parquet

            blocks = [read_parquet(b"".join(parts), name, wanted, limit)]
        else:
            pieces = files.decoded(parts, name, encoding, notes)
            start = next(pieces, "")
            pieces = chain([start], pieces)
            if files.text_format(start, name) == "json":
                if path.stat().st_size > files.MAX_FILE_BYTES:
                    raise files.too_large(name, files.MAX_FILE_BYTES)
                blocks = [read_records("".join(pieces), name, wanted)]
            else:
                blocks = read_delimited(pieces, name, wanted, notes)
        # Each is megabytes long, and the readers have them now.
        head, start = b"", ""
        empty = True
        for block in blocks:
            if names is not None and not block.positions:
                raise _no_column(name, names, block.headers)
            if len(block.rows):
                empty = False
                yield block
    if empty:
        shown = ", ".join(filter(None, block.headers))[:60]
        raise InputError(f"{name} has no rows below {shown!r}. Export or download it again.")
