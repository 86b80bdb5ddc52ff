"""Write pandas objects, lists and arrays as a CSV file, so that there is only one reader."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..model import InputError

ACCEPTED = (
    "Give a pandas Series or DataFrame, a list of daily counts, a path, an rtcompare.Series, "
    "or what rtcompare.load returns."
)


def write_table(data: Any, file: Path) -> dict[str, Any]:
    """Returns the reading options that need no guessing, as the table was written here."""
    frame = _as_frame(data)
    if frame.empty:
        raise InputError("The data is empty. Give at least one count.")
    if {"signal", "reported", "count", "span"} <= set(frame.columns):
        raise InputError(
            "This table shows a dataset but lacks its populations and intervals. "
            "Give what rtcompare.load returned, or one series of it."
        )
    columns = []
    for _, column in frame.items():
        if isinstance(column.dtype, pd.PeriodDtype):
            column = _period_text(column)
        elif column.dtype.kind == "M":
            # The day on the local clock is the day of the report.
            column = column.dt.strftime("%Y-%m-%d")
        elif column.dtype.kind == "f" and np.isinf(column.astype(float)).any():
            raise InputError(f"{column.name!r} holds an infinite value. Make it NaN if unknown.")
        columns.append(column)
    pd.concat(columns, axis=1).to_csv(file, index=False, encoding="utf-8")
    return {"decimal": ".", "encoding": "utf-8"}


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, dict):
        of_columns = all(np.ndim(value) == 1 for value in data.values())
        try:
            data = pd.DataFrame(data) if of_columns else pd.Series(data)
        except ValueError as error:
            raise InputError(f"The dictionary is no table: {error}. {ACCEPTED}") from None
    if not isinstance(data, pd.Series | pd.DataFrame):
        data = pd.Series(_daily_counts(data))
    if isinstance(data, pd.Series):
        data = data.to_frame(data.name if isinstance(data.name, str) else "count")
    frame: pd.DataFrame = data.set_axis([_header(name) for name in data.columns], axis=1)
    index = frame.index
    if index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu":
        return frame.reset_index(names=_index_names(frame), allow_duplicates=True)
    if frame.shape[1] > 1 or (len(frame) and frame.dtypes.iloc[0].kind not in "iuf"):
        # Among other columns, an unnamed index of integers only labels the rows.
        return frame.reset_index(drop=True)
    if (np.diff(index) != 1).any():
        raise InputError(
            "The index holds neither dates nor consecutive numbers. Index the counts by date, "
            "name the index 'day' if it numbers days, or use reset_index(drop=True) if each "
            "value follows the one before by a day."
        )
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="day")).reset_index()


def _daily_counts(data: Any) -> Any:
    try:
        # A masked value is not reported, whatever number lies under the mask.
        values: Any = np.ma.filled(np.ma.array(data, dtype=float), np.nan)
    except (TypeError, ValueError):
        values = None
    if values is None or values.ndim != 1:
        raise InputError(f"This {type(data).__name__} is not one number a day. {ACCEPTED}")
    return values


def _header(name: Any) -> str:
    if isinstance(name, tuple):
        return " ".join(map(_header, name)).strip()
    if isinstance(name, pd.Timestamp):
        return name.strftime("%Y-%m-%d")
    return f"column {name}" if isinstance(name, int) and 0 <= name < 1000 else str(name)


def _index_names(frame: pd.DataFrame) -> list[Any]:
    def default(level: int) -> str:
        kind = frame.index.get_level_values(level).inferred_type
        return "date" if kind in ("datetime64", "datetime", "date", "period") else ""

    return [name or default(level) for level, name in enumerate(frame.index.names)]


def _period_text(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A longer period is written with both its ends, so that it is never read as a day."""
    first, last = (
        ends.dt.strftime("%Y-%m-%d") for ends in (column.dt.start_time, column.dt.end_time)
    )
    text: pd.Series[Any] = last if first.equals(last) else first + " to " + last
    return text
