"""Tables as CSV in which text stays text."""

from collections.abc import Iterable, Sequence
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

# A spreadsheet runs a cell that starts so. A leading apostrophe makes it show the text instead.
FORMULA = r"^(\s*[=+\-@]|[\t\r])"
NEEDS_QUOTES = r'[",;\t\r\n]'
TERMINAL_CONTROL = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]"


def write_csv(columns: Sequence[str], tables: Iterable[pa.Table], stream: BinaryIO) -> None:
    """One header, then the rows of each table in turn, so that any size can be written."""
    stream.write(",".join(columns).encode() + b"\n")
    # Arrow writes junk for an empty chunk when it writes no header.
    for table in (table.combine_chunks() for table in tables if len(table)):
        cells, quoting = [], "none"
        for name in columns:
            column = table[name]
            if pa.types.is_dictionary(column.type) or pa.types.is_large_string(column.type):
                column = column.cast(pa.string())
            if pa.types.is_string(column.type):
                distinct = column.unique()
                if _any(distinct, f"{FORMULA}|{TERMINAL_CONTROL}"):
                    column = pc.replace_substring_regex(column, TERMINAL_CONTROL, "\ufffd")
                    column = pc.replace_substring_regex(column, FORMULA, r"'\1", max_replacements=1)
                if _any(distinct, NEEDS_QUOTES):
                    quoting = "needed"
            cells.append(column)
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting)
        buffer = pa.BufferOutputStream()
        pyarrow.csv.write_csv(pa.table(cells, names=list(columns)), buffer, options)
        stream.write(buffer.getvalue().to_pybytes())


def single_precision(table: pa.Table) -> pa.Table:
    """Stored estimates have seven digits. This keeps the noise of the other ten out of a file."""
    fields = [f.with_type(pa.float32()) if f.type == pa.float64() else f for f in table.schema]
    return table.cast(pa.schema(fields))


def _any(texts: pa.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())
