"""Which of the publisher's files the selection needs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rtcompare import InputError, Region, RtcompareError, SourceRequest

from .._shared import files, regions
from .rows import KEY_COLUMNS, common_key

_MOST_LOCATION_FILES = 100
"""Beyond this, the files of single regions add up to a good part of the whole table."""
_KEY = re.compile(r"[A-Z]{2}(?:_[A-Za-z0-9]+)*")
_MAIN_TABLES = ("epidemiology", "data", "data_minimal", "main", "aggregated")
_DESCRIPTIONS = ("index", "demographics")


@dataclass
class Found:
    counts: list[Path] = field(default_factory=list)
    descriptions: list[Path] = field(default_factory=list)
    """Tables of names and populations."""


def download(request: SourceRequest) -> Found:
    keys = [key for key in request.regions if _KEY.fullmatch(key) and regions.country_key(key[:2])]
    if not request.regions or len(keys) > _MOST_LOCATION_FILES:
        return _whole_tables(request)
    found = Found()
    missing = []
    for key in keys:
        try:
            found.counts.append(request.fetch(f"location/{key}.csv"))
        except RtcompareError:
            missing.append(key)
    if not missing or not (missing := _in_index(request, missing)):
        return found
    try:
        return _whole_tables(request)
    except RtcompareError as error:
        if not found.counts:
            raise
        files.note_some(request, f"{error} Left out", missing)
        return found


def _in_index(request: SourceRequest, keys: list[str]) -> list[str]:
    """Asks the small index, so that a misspelt key does not cost a download of the whole table."""
    try:
        path = request.fetch("index.csv")
    except RtcompareError:
        return keys
    with files.table_at(request, path, KEY_COLUMNS) as table:
        listed = set(map(common_key, table.text(table.columns[0])))
    return [key for key in keys if key in listed]


def _whole_tables(request: SourceRequest) -> Found:
    main = files.fetch_first(request, "epidemiology.csv", "data.csv")
    if main.name == "data.csv":  # the first layout had everything in one table
        return Found([main])
    admissions = files.fetch_optional(request, "hospital admissions", "hospitalizations.csv")
    names = files.fetch_optional(request, "names of districts", "index.csv")
    populations = files.fetch_optional(request, "populations", "demographics.csv")
    return Found([*filter(None, [main, admissions])], [*filter(None, [names, populations])])


def recognise(request: SourceRequest, local: Sequence[Path]) -> Found:
    if len(local) == 1:
        return Found(list(local))
    tables = files.tables_among(local)
    # latest/ repeats the tables' names, with one row per region.
    tables = [path for path in tables if path.parent.name != "latest"] or tables

    def named(*stems: str) -> list[Path]:
        by_stem = ([path for path in tables if _stem(path).casefold() == stem] for stem in stems)
        paths = next(filter(None, by_stem), [])
        return [files.only(paths, f"table called {paths[0].name}")] if paths else []

    descriptions = [path for stem in _DESCRIPTIONS for path in named(stem)]
    if main := named(*_MAIN_TABLES):
        return Found(main + named("hospitalizations"), descriptions)
    locations: dict[str, list[Path]] = {}
    for path in tables:
        if _KEY.fullmatch(_stem(path)):
            locations.setdefault(common_key(_stem(path)), []).append(path)
    if not locations and not named("hospitalizations"):
        raise InputError(
            "The folder has no epidemiology.csv, data.csv or location files such as DE.csv. "
            "Check the path, or name the file itself."
        )
    wanted = [
        files.only(paths, f"file for {key}")
        for key, paths in locations.items()
        if request.wants(Region.from_key(key, key))
    ]
    return Found(wanted if locations else named("hospitalizations"), descriptions)


def _stem(path: Path) -> str:
    return path.name.partition(".")[0]
