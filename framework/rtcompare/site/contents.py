"""A stored run, arranged for looking things up by region and by source."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..model import Region
from ..registry import framework_digest
from ..store import Run, SourceRecord
from ..store.manifest import IntervalRecord
from .headline import Headline
from .methods import style_methods
from .output import Output, digest
from .settings import SiteSettings
from .theme import Theme

Row = dict[str, Any]
# Counts that end longer ago than this do not describe the present.
FRESH = timedelta(days=14)
LONGEST_TAB = 24


@dataclass(frozen=True)
class SourceLabel:
    """What a region's page says of a source: nothing that changes from run to run by itself."""

    name: str
    title: str
    kind: str
    """`live`, `old`, `archive`, `simulated` or `failed`."""
    stale: bool
    archived: date | None
    credit: str
    licence: str
    generation: IntervalRecord | None
    delays: dict[str, IntervalRecord]

    @property
    def short(self) -> str:
        """For a tab. A short name beside a long title is its initials."""
        if len(self.title) <= LONGEST_TAB:
            return self.title
        return self.name.upper() if len(self.name) <= 4 else self.name


class BySeries:
    """A whole-run table, from which one series' rows are taken quickly."""

    def __init__(self, table: pa.Table) -> None:
        self._table = table.combine_chunks()
        self._rows: dict[str, np.ndarray[Any, Any]] = {}
        if len(table):
            keys = pc.binary_join_element_wise(table["source"], table["region"], "\0")
            coded = keys.combine_chunks().dictionary_encode()
            codes = coded.indices.to_numpy()
            groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
            self._rows = dict(zip(coded.dictionary.to_pylist(), groups, strict=True))

    def rows(self, source: str, region: str, newest: int = 0) -> list[Row]:
        found = self._rows.get(f"{source}\0{region}")
        return [] if found is None else list(self._table.take(found[-newest:]).to_pylist())


class Contents:
    def __init__(self, run: Run, settings: SiteSettings) -> None:
        self.run = run
        self.manifest = run.manifest
        self.settings = settings
        self.theme = Theme(settings)
        self.methods = style_methods(self.manifest.estimators, self.theme.colours)
        self.interval: int = self.manifest.settings.get("agreement", {}).get("interval", 90)
        self.broken_plugins = [plugin.name for plugin in self.manifest.plugins if plugin.error]
        self._by_series: dict[str, BySeries] = {}

    @cached_property
    def digest(self) -> str:
        """Of all that any file may depend on, whatever it is about."""
        code = framework_digest(("site", "store", "model"))
        shared = (self.methods, self.manifest.profiles, self.interval, self.broken_plugins)
        return digest(code, self.theme.digest, self.settings.title, self.settings.base_url, shared)

    def page(self, output: Output, template: str, address: str, **values: Any) -> None:
        shared = {
            "methods": self.methods,
            "methods_version": self.digest[:8],
            "interval": self.interval,
        }
        output.write(address, self.theme.render(template, address, **shared, **values))

    def rows(self, table: str) -> list[Row]:
        """None for a table that the run lacks."""
        return self.run.rows(table) if self.run.has_table(table) else []

    def by_series(self, table: str) -> BySeries:
        if table not in self._by_series:
            stored = self.run.arrow(table) if self.run.has_table(table) else pa.table({})
            self._by_series[table] = BySeries(stored)
        return self._by_series[table]

    @cached_property
    def sources(self) -> dict[str, SourceLabel]:
        """Real ones first, the newest data first, so that a page opens on the most useful."""

        def order(name: str) -> tuple[bool, bool, int]:
            record = self.manifest.sources[name]
            return not record.regions, record.simulated, -(record.last_date or date.min).toordinal()

        names = sorted(self.manifest.sources, key=order)
        return {name: self._label(name, self.manifest.sources[name]) for name in names}

    @cached_property
    def headlines(self) -> dict[tuple[str, str], Headline]:
        """One for every series, in order of name."""
        stored = {(row["source"], row["region"]): row for row in self.rows("headlines")}
        known = {field.name for field in fields(Headline)} - {"source", "region"}
        regions = sorted(self.run.regions.items(), key=lambda each: each[1].name.casefold())
        headlines = {}
        for (source, key), region in regions:
            row = {k: v for k, v in stored.get((source, key), {}).items() if k in known}
            own, newest = row.get("last_date"), self.manifest.sources[source].last_date
            lapsed = bool(own and newest and newest - own > FRESH)
            headlines[source, key] = Headline(source, region, **row, lapsed=lapsed)
        return headlines

    @cached_property
    def of_source(self) -> dict[str, list[Headline]]:
        found: dict[str, list[Headline]] = {name: [] for name in self.sources}
        for headline in self.headlines.values():
            found[headline.source].append(headline)
        return found

    @cached_property
    def of_region(self) -> dict[str, list[Headline]]:
        found = defaultdict(list)
        for headlines in self.of_source.values():
            for headline in headlines:
                found[headline.region.key].append(headline)
        return dict(found)

    @cached_property
    def _children(self) -> dict[tuple[str, str], list[Headline]]:
        found = defaultdict(list)
        for (source, _), headline in self.headlines.items():
            parent = headline.region.parent
            if parent and parent != headline.region.key:
                found[source, parent].append(headline)
            if (source, parent) not in self.headlines or parent == headline.region.key:
                found[source, ""].append(headline)
        return dict(found)

    def children(self, source: str, key: str = "") -> list[Headline]:
        """The regions directly under one. Without a key, those with no parent in the source."""
        return self._children.get((source, key), [])

    def region(self, key: str) -> Region:
        return self.of_region[key][0].region

    def ancestors(self, key: str) -> list[Region]:
        """Those that have a page, the largest first."""
        chain = [key]
        while (parent := self.region(chain[-1]).parent) in self.of_region and parent not in chain:
            assert parent
            chain.append(parent)
        return [self.region(each) for each in reversed(chain[1:])]

    def part_digests(self, headlines: Iterable[Headline], *kinds: str) -> list[str | None]:
        series = [(headline.source, headline.region.key) for headline in headlines]
        return [self.run.digests.get((kind, *key)) for key in series for kind in kinds]

    def is_old(self, last_date: date | None) -> bool:
        return last_date is not None and self.manifest.today - last_date > FRESH

    @cached_property
    def alerts(self) -> list[Row]:
        """Newest first, each with the name of its region if that has a page."""
        shown = ("id", "kind", "source", "region", "estimator", "opened", "closed", "message")
        shown_too = ("closing_message", "historic", "opened_at", "closed_at")
        if not self.run.has_table("alerts"):
            return []
        rows: list[Row] = self.run.arrow("alerts").select([*shown, *shown_too]).to_pylist()
        for row in rows:
            row["place"] = self.region(row["region"]) if row["region"] in self.of_region else None
            label = self.sources.get(row["source"])
            row["simulated"] = label is not None and label.kind == "simulated"
        return rows[::-1]

    @cached_property
    def open_alerts(self) -> dict[str, list[Row]]:
        """By region."""
        found = defaultdict(list)
        for alert in self.alerts:
            if not alert["closed"]:
                found[alert["region"]].append(alert)
        return dict(found)

    def _label(self, name: str, record: SourceRecord) -> SourceLabel:
        kinds = {
            "failed": record.status == "failed",
            "simulated": record.simulated,
            "archive": record.archived is not None,
            "old": self.is_old(record.last_date),
        }
        return SourceLabel(
            name,
            record.title,
            next((kind for kind, holds in kinds.items() if holds), "live"),
            record.status == "stale",
            record.archived,
            record.credit,
            record.licence,
            record.generation,
            {str(signal): delay for signal, delay in record.delays.items()},
        )
