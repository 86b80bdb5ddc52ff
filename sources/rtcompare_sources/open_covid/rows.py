"""Stream the publisher's tables, and hold the wanted regions' rows compactly."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rtcompare import FloatArray, InputError, Region, Signal, SourceRequest

from .._shared import days, files

if TYPE_CHECKING:
    from rtcompare import Table

Measure: TypeAlias = tuple[Signal, Literal["new", "total"]]

KEY_COLUMNS = ("location_key", "key")
_WORDS: dict[Signal, tuple[str, ...]] = {
    "cases": ("confirmed",),
    "deaths": ("deceased", "deaths"),
    "recovered": ("recovered",),
    "hospitalizations": ("hospitalized_patients", "hospitalized"),
    "icu": ("intensive_care_patients", "intensive_care"),
}
_COLUMNS: dict[Measure, list[str]] = {}
for _signal, _words in _WORDS.items():
    _COLUMNS[_signal, "new"] = [f"new_{word}" for word in _words]
    _COLUMNS[_signal, "total"] = [p + w for p in ("cumulative_", "total_", "") for w in _words]
_NAME_COLUMNS = ("locality_name", "subregion2_name", "subregion1_name", "RegionName")
_DESCRIBING_COLUMNS = (*KEY_COLUMNS, *_NAME_COLUMNS, "population")
_RETIRED_KEYS = {"CN_HK": "HK", "CN_MO": "MO", "CN_TW": "TW"}
_REGIONS_PER_SHELF = 256


def common_key(key: str) -> str:
    """A key of the early layouts as the last one has it."""
    return _RETIRED_KEYS.get(key) or key.replace("-", "_")


def _tidy(key: str) -> str:
    """A key that was typed in another way, as published. Empty for what is no key."""
    key = unicodedata.normalize("NFKC", key).rstrip(".").upper()
    return key if re.fullmatch(r"[A-Z0-9_-]+", key) else ""


@dataclass(frozen=True)
class _Part:
    """Some rows, in the smallest types that hold them exactly."""

    regions: NDArray[np.uint8]
    """The position on the shelf."""
    days: NDArray[np.int32]
    values: dict[Measure, NDArray[np.floating]]


class Rows:
    """Rows come in any order, so all are held until the end.

    They are shelved by region, and each shelf is freed as its series are built.
    """

    def __init__(self, request: SourceRequest) -> None:
        self._request = request
        self.names: dict[str, str] = {}
        self.populations: dict[str, float] = {}
        self._numbers: dict[str, int] = {}
        """For each published key, its position in `_keys`, or -1 if it is not wanted."""
        self._keys: list[str] = []
        self._shelves: dict[int, list[_Part]] = {}

    def add_counts(self, path: Path) -> None:
        from rtcompare import Table

        names = [name for names in _COLUMNS.values() for name in names]
        seen: set[str] = set()
        length = 0
        for table in Table.stream(path, columns=[*_DESCRIBING_COLUMNS, "date", *names]):
            columns = {m: found for m, names in _COLUMNS.items() if (found := table.find(*names))}
            key_column = table.find(*KEY_COLUMNS)
            if not (columns and key_column and table.find("date")):
                raise InputError(
                    f"{table.name} lacks open-covid's columns date, location_key and "
                    "new_confirmed. Use epidemiology.csv or a file from location/."
                )
            keys, codes = table.groups(key_column)
            seen.update(keys)
            length += len(table)
            numbers = np.array([self._number(key) for key in keys])[codes]
            dates = days.row_days(table, "date")
            wanted = numbers >= 0
            if wanted.any():
                table = table if wanted.all() else table[wanted]
                values = {m: table.numbers(column, whole=True) for m, column in columns.items()}
                self._shelve(numbers[wanted], dates[wanted], values)
                self._describe(table, key_column)
        self._finish(table)
        malformed = (repr(key[:20]) for key in seen if key and not _tidy(key))
        files.note_some(self._request, "Rows with a malformed key are left out", malformed)
        if length == len(seen) > 1:
            raise InputError(
                f"{path.name} has one row per region, as in latest/, and no series. "
                "Use the whole epidemiology.csv or the files of location/."
            )
        if not any(map(_tidy, seen)):
            raise InputError(f"{path.name} has no key such as DE or US_CA. Check the file.")

    def add_descriptions(self, path: Path) -> None:
        from rtcompare import Table

        for table in Table.stream(path, columns=_DESCRIBING_COLUMNS):
            key_column = table.find(*KEY_COLUMNS) or KEY_COLUMNS[0]
            keys, codes = table.groups(key_column)
            wanted = np.array([self._numbers.get(key, -1) >= 0 for key in keys])[codes]
            self._describe(table[wanted], key_column)
        self._finish(table)

    def by_region(self) -> Iterator[tuple[str, days.Days, dict[Measure, FloatArray]]]:
        """Each region's key, and its rows' days and values."""
        for shelf in sorted(self._shelves):
            parts = self._shelves.pop(shelf)
            positions = np.concatenate([part.regions for part in parts])
            order = np.argsort(positions, kind="stable")
            dates = np.concatenate([part.days for part in parts]).astype(np.int64)[order]
            values = {
                measure: np.concatenate(
                    [part.values.get(measure, np.full(len(part.days), np.nan)) for part in parts],
                    dtype=float,
                )[order]
                for measure in _COLUMNS
                if any(measure in part.values for part in parts)
            }
            stops = np.cumsum(np.bincount(positions))
            for position, (start, stop) in enumerate(zip([0, *stops], stops, strict=False)):
                key = self._keys[shelf * _REGIONS_PER_SHELF + position]
                # Some releases have a region under both its retired and its new key.
                if common_key(key) == key or common_key(key) not in self._numbers:
                    own = {measure: column[start:stop] for measure, column in values.items()}
                    yield common_key(key), dates[start:stop], own

    def _finish(self, table: Table) -> None:
        for note in table.notes:
            self._request.note(note)

    def _number(self, key: str) -> int:
        if key not in self._numbers:
            self._numbers[key] = -1
            if (tidy := _tidy(key)) != key:
                self._numbers[key] = self._number(tidy) if tidy else -1
            elif not key:
                self._request.note("Rows without a key are left out. Was Namibia's NA lost?")
            elif self._request.wants(Region.from_key(common_key(key), key)):
                self._numbers[key] = len(self._keys)
                self._keys.append(key)
        return self._numbers[key]

    def _shelve(
        self, numbers: days.Days, dates: days.Days, values: dict[Measure, FloatArray]
    ) -> None:
        shelves, positions = np.divmod(numbers, _REGIONS_PER_SHELF)
        compact = {
            m: _compact(column) for m, column in values.items() if not np.isnan(column).all()
        }
        order = np.argsort(shelves, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(shelves[order])) + 1):
            part = _Part(
                positions[rows].astype(np.uint8),
                dates[rows].astype(np.int32),
                {measure: column[rows] for measure, column in compact.items()},
            )
            self._shelves.setdefault(int(shelves[rows[0]]), []).append(part)

    def _describe(self, table: Table, key_column: str) -> None:
        """Takes names and populations from each region's first row."""
        name_columns = [found for name in _NAME_COLUMNS if (found := table.find(name))]
        has_population = table.find("population")
        if not name_columns and not has_population:
            return
        table = table[np.unique(table.groups(key_column)[1], return_index=True)[1]]
        keys = [common_key(_tidy(key)) for key in table.text(key_column)]
        for column in name_columns:
            for key, name in zip(keys, table.text(column), strict=True):
                if name:
                    self.names.setdefault(key, name)
        if has_population:
            people = table.numbers("population", whole=True).tolist()
            self.populations |= {key: n for key, n in zip(keys, people, strict=True) if n > 0}


def _compact(values: FloatArray) -> NDArray[np.floating]:
    with np.errstate(over="ignore"):
        small = values.astype(np.float32)
    return small if np.array_equal(small, values, equal_nan=True) else values
