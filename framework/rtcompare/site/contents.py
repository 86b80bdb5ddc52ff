"""A stored run, arranged for looking things up by region and by source.

The site shows each pathogen of a source as a source of its own, named like `nhsn.influenza`. A
source's main pathogen goes by the source's name alone.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import pyarrow as pa

from ..fingerprint import file_checksum, fingerprint, framework_fingerprint
from ..model import Region, SeriesKey
from ..model.pathogens import pathogen_title
from ..store import Manifest, Run, SourceRecord
from ..store.manifest import IntervalRecord
from ..store.rows import conformed, key_of
from ..store.schemas import ALERTS
from .areas import Area, area_of
from .headline import Headline
from .maps.outlines import GeoJson
from .methods import style_methods
from .output import Output
from .series_table import HISTORY_ROWS, SeriesTable
from .settings import SiteSettings
from .theme import Theme

Row = dict[str, Any]
# Counts that end longer ago than this do not describe the present.
FRESH = timedelta(days=14)
LONGEST_TAB = 24
ROWS_AT_ONCE = 500
# Every worker holds these long tables, so it reads only what a region's page needs of them.
COLUMNS_SHOWN = {"method_pairs": [*SeriesKey._fields, "profile", "estimator", "other", "gap"]}
# Their messages are for whoever runs the site, so only the status page has them.
OPERATORS_ALERTS = ("source_stale", "release_held", "plugin_failing")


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
    disease: str = ""
    """The pathogen's title, or nothing if it has no name."""

    @property
    def is_reporting(self) -> bool:
        """Whether it is about real places, and its publisher has not stopped."""
        return self.kind in ("live", "old")

    @property
    def topic(self) -> str:
        """What it is listed under: its disease, or its own title if that has no name."""
        return self.disease or self.title

    @property
    def publisher(self) -> str:
        """The short name without the disease."""
        return self.short.removesuffix(f", {self.disease}")

    @property
    def short(self) -> str:
        """For a tab: the title if it fits, or else the name, with initials in capitals."""
        source, _, pathogen = self.name.partition(".")
        disease = f", {self.disease}" if pathogen else ""
        if len(self.title.removesuffix(disease)) <= LONGEST_TAB:
            return self.title
        first, *others = source.split("-")
        are_initials = len(source) <= 4 or first.upper() in self.title
        return (" ".join([first.upper(), *others]) if are_initials else source) + disease


class Contents:
    def __init__(self, run: Run, settings: SiteSettings) -> None:
        self.run = run
        self.manifest = run.manifest.model_copy(
            update={"sources": _split_by_pathogen(run.manifest)}
        )
        self.settings = settings
        self.theme = Theme(settings)
        self.geojson = GeoJson(settings.geojson) if settings.geojson else None
        self.methods = style_methods(self.manifest.estimators, self.theme.colours)
        self.interval: int = self.manifest.settings.get("agreement", {}).get("interval", 90)
        self.broken_plugins = [plugin.name for plugin in self.manifest.plugins if plugin.error]
        self._indexed: dict[str, SeriesTable] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Contents, (Run(self.run.folder), self.settings)

    @cached_property
    def digest(self) -> str:
        """Of all that any file may depend on, whatever it is about."""
        code = framework_fingerprint("site", "store", "model", "ensemble")
        shared = (self.methods, self.manifest.profiles, self.interval, self.broken_plugins)
        own = self.settings.title, self.settings.base_url, self.geojson and self.geojson.checksum
        return fingerprint(code, self.theme.digest, own, shared, self.settings.compact)

    def page(self, output: Output, template: str, address: str, **values: Any) -> None:
        shared = {
            "methods": self.methods,
            "methods_version": self.digest[:8],
            "interval": self.interval,
        }
        output.write(address, self.theme.render(template, address, **shared, **values))

    def rows(self, table: str) -> list[Row]:
        """None for a table that the run lacks."""
        return self.shown_rows(self.run.arrow(table)) if self.run.has_table(table) else []

    def series_table(self, name: str) -> SeriesTable:
        """Read a table that has rows for each series, once. It is empty if the run lacks it."""
        if name not in self._indexed:
            columns = COLUMNS_SHOWN.get(name)
            stored = self.run.arrow(name, columns) if self.run.has_table(name) else pa.table({})
            self._indexed[name] = SeriesTable(stored, HISTORY_ROWS if name == "history" else 0)
        return self._indexed[name]

    def series_rows(self, table: str, key: SeriesKey) -> list[Row]:
        """One series' rows of a table. Of its history, only the newest."""
        rows = self.series_table(table).rows(key)
        return [] if rows is None else self.shown_rows(rows)

    def shown_rows(self, table: pa.Table) -> list[Row]:
        """The rows, with each source under the name that the site gives it."""
        rows: list[Row] = table.to_pylist()
        for column in {"source", "other_source"} & set(table.column_names):
            for row in rows:
                row[column] = _shown_name(self.run.manifest, row[column], row["pathogen"])
        return rows

    @cached_property
    def sources(self) -> dict[str, SourceLabel]:
        """Real ones first, the newest data first, so that a page opens on the most useful."""

        def order(name: str) -> tuple[bool, bool, int]:
            record = self.manifest.sources[name]
            return not record.regions, record.simulated, -(record.last_date or date.min).toordinal()

        names = sorted(self.manifest.sources, key=order)
        return {name: self._label(name, self.manifest.sources[name]) for name in names}

    @cached_property
    def source_digests(self) -> dict[str, str]:
        return {name: fingerprint(label) for name, label in self.sources.items()}

    @cached_property
    def headlines(self) -> dict[tuple[str, str], Headline]:
        """One for every series, in order of name."""
        regions = self.run.regions
        table = self.run.arrow("headlines") if self.run.has_table("headlines") else pa.table({})
        rows = (row for batch in table.to_batches(ROWS_AT_ONCE) for row in batch.to_pylist())
        stored = {key: self._headline(key, row) for row in rows if (key := key_of(row)) in regions}
        keys = sorted(regions, key=lambda key: regions[key].name.casefold())
        headlines = (stored.get(key) or self._headline(key, {}) for key in keys)
        return {(each.source, each.key.region): each for each in headlines}

    @cached_property
    def has_trends(self) -> bool:
        """Runs of format 1 have only verdicts."""
        return (
            self.run.has_table("headlines") and "trend" in self.run.arrow("headlines").column_names
        )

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

    def area(self, source: str, parent: str, members: Sequence[Headline]) -> Area:
        """Group some of a source's regions, which lie in `parent` unless that is empty."""
        region = self.region(parent) if parent in self.of_region else None
        return area_of(members, self.geojson, region, self.headlines.get((source, parent)))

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
        return [self.run.digests.get((kind, each.key)) for each in headlines for kind in kinds]

    def forecast_checksums(self, headlines: Iterable[Headline]) -> list[str | None]:
        """Digest the content: a part's name changes with its neighbours, even if it has no rows."""
        names = self.part_digests(headlines, "forecasts")
        return [name and file_checksum(self.run.part_file("forecasts", name)) for name in names]

    def is_old(self, last_date: date | None) -> bool:
        return last_date is not None and self.manifest.today - last_date > FRESH

    @cached_property
    def alerts(self) -> list[Row]:
        """Newest first, each with its region if that has a page, and if open its present cause."""
        shown = ("id", "kind", "source", "region", "estimator", "opened", "closed", "message")
        shown_too = ("closing_message", "historic", "opened_at", "closed_at", "pathogen")
        if not self.run.has_table("alerts"):
            return []
        table = conformed(self.run.arrow("alerts"), ALERTS)
        rows = self.shown_rows(table.select([*shown, *shown_too, "latest_message"]))
        for row in rows:
            row["first_message"] = row["message"]
            if (latest := row.pop("latest_message")) and not row["closed"]:
                row["message"] = latest
            row["for_operator"] = row["kind"] in OPERATORS_ALERTS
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

    def _headline(self, key: SeriesKey, row: Row) -> Headline:
        source = _shown_name(self.run.manifest, key.source, key.pathogen)
        own, newest = row.get("last_date"), self.manifest.sources[source].last_date
        lapsed = bool(own and newest and newest - own > FRESH)
        return Headline.from_row(source, key, self.run.regions[key], row, lapsed)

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
            pathogen_title(record.pathogen or ""),
        )


def _split_by_pathogen(manifest: Manifest) -> dict[str, SourceRecord]:
    records = {}
    for name, record in manifest.sources.items():
        if not record.pathogens:
            records[name] = record
        for pathogen, own in record.pathogens.items():
            labels = {"title": record.title_for(pathogen), "pathogen": pathogen}
            update = {**dict(own), **labels, "pathogens": {pathogen: own}}
            records[_shown_name(manifest, name, pathogen)] = record.model_copy(update=update)
    return records


def _shown_name(manifest: Manifest, source: str, pathogen: str | None) -> str:
    main = record.pathogen if (record := manifest.sources.get(source)) else pathogen
    return f"{source}.{pathogen}" if pathogen and pathogen != main else source
