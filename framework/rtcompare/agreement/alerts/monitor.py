"""Decide what a run may judge, put the checks to it, and keep the notes for the next run."""

from collections import defaultdict
from datetime import date
from typing import Any

import pyarrow as pa

from ...model import Series
from ...store import RunWriter, SourceRecord
from ...store.run import SeriesKey
from .. import schemas
from ..headline import Headline
from ..rows import stored
from ..settings import AlertSettings
from . import past, regional
from .ledger import Ledger, Level, Subject
from .plugins import judge_plugins

WHOLE_RUN = ("", "")


class Monitor:
    """`watch` has a note per series, one per source with an empty region, and one for the run."""

    def __init__(self, writer: RunWriter, settings: AlertSettings) -> None:
        self.writer, self.settings, self.manifest = writer, settings, writer.manifest
        alerts = stored(writer.previous, "alerts", schemas.ALERTS)
        self.ledger = Ledger(alerts, self.manifest, settings)
        notes = stored(writer.previous, "watch", schemas.WATCH).to_pylist()
        self.watch: dict[SeriesKey, dict[str, Any]] = {(n["source"], n["region"]): n for n in notes}
        self._revised: defaultdict[str, list[past.Revision]] = defaultdict(list)
        self._open: defaultdict[SeriesKey, list[Subject]] = defaultdict(list)
        for subject in self.ledger.open:
            if subject.kind in ("methods_split", "method_drifts"):
                self._open[subject.source, subject.region].append(subject)

    def may_judge(self, key: SeriesKey, last: date) -> bool:
        """Not on a day, or with data, older than what has been judged already."""
        return self._is_current((key[0], "")) and last >= self.note(key, "last_date", date.min)

    def note(self, key: SeriesKey, name: str, otherwise: Any = None) -> Any:
        return self.watch.get(key, {}).get(name) or otherwise

    def judge_series(
        self, source: str, series: Series, headline: Headline | None, last: date, digest: str
    ) -> None:
        key = (source, series.region.key)
        note = self.note_for(key)
        if revision := past.revision(series, note.get("weeks") or b"", self.settings):
            self._revised[source].append(revision)
        note["weeks"] = past.remember(series, self.settings)
        note.update(digest=digest, last_date=last)
        place = f"{series.region.name} ({self.manifest.sources[source].title})"
        # In the published profile methods are bound to differ, by their settings and dates.
        if headline and headline.comparison.profile != "aligned":
            return
        if headline and headline.day is not None and not headline.outdated:
            if level := regional.split(headline, headline.day, place, self.settings):
                self.ledger.judge(Subject("methods_split", *key), level, last)
            for name, level in regional.drifts(
                headline, headline.day, place, self.settings
            ).items():
                self.ledger.judge(Subject("method_drifts", *key, name), level, last)
            self._judge_side(key, headline, headline.day, place, last)
        closing = f"{place}: R's crossing of 1 is no longer new."
        self.ledger.judge(Subject("crosses_one", *key), Level(0, closing=closing), last)
        for subject in self._open[key]:
            what = subject.estimator or "the methods"
            self.ledger.lapse(subject, last, f"{place}: too little is left to compare {what} by.")

    def judge_pair(
        self, one: SeriesKey, other: SeriesKey, headlines: tuple[Headline, Headline], last: date
    ) -> None:
        if headlines[0].comparison.profile != "aligned":
            return
        sources, place = self.manifest.sources, self.writer.regions[one].name
        titles = (sources[one[0]].title, sources[other[0]].title)
        subject = Subject("sources_diverge", *one, other_source=other[0])
        if level := regional.divergence(*headlines, place, titles, self.settings):
            self.ledger.judge(subject, level, last)
        else:
            self.ledger.lapse(subject, last, f"{place}: too little is left to compare sources by.")

    def finish(self) -> None:
        """Judge sources and plugins, and store the alerts and the notes."""
        for name, record in self.manifest.sources.items():
            if self._is_current((name, "")):
                self._judge_source(name, record)
                self._advance((name, ""))
        if self._is_current(WHOLE_RUN):
            judge_plugins(self.writer, self.ledger)
            self._advance(WHOLE_RUN)
        self.writer.add_table("alerts", self.ledger.table())
        self.writer.add_table("watch", pa.Table.from_pylist([*self.watch.values()], schemas.WATCH))

    def _judge_side(
        self, key: SeriesKey, headline: Headline, day: int, place: str, last: date
    ) -> None:
        note, now = self.watch[key], regional.side(headline, day, self.settings)
        # When the newest days lose their verdict, an older stretch is the last. That is no return.
        if now is None or now.date <= self.note(key, "side_date", date.min):
            return
        if note.get("side") == -now.sign:
            subject = Subject("crosses_one", *key)
            self.ledger.close(subject, f"{place}: R has crossed 1 again.")
            message = regional.crossing_message(headline, now, note["side_date"], place)
            self.ledger.judge(subject, Level(1, message), last)
        note.update(side=now.sign, side_date=now.date)

    def _judge_source(self, name: str, record: SourceRecord) -> None:
        note, today = self.note_for((name, "")), self.manifest.today
        known = note.get("last_date") or date.min
        last = note["last_date"] = max(known, record.last_date or date.min)
        if level := self._staleness(name, record, known):
            self.ledger.judge(Subject("source_stale", name), level, today)
        if record.last_date is None:
            return
        subject = Subject("source_revised", name)
        if revised := self._revised[name]:
            most = max(revised, key=lambda each: each.size)
            message = (
                f"{record.title} revised its past counts for {len(revised):,} "
                f"region{'s' * (len(revised) > 1)}. The largest change: {most.region}, "
                f"{most.signal} in the week up to {most.week_ending}, "
                f"from {most.before:,.0f} to {most.after:,.0f}."
            )
            self.ledger.judge(subject, Level(1, message), last)
        else:
            closing = f"{record.title} has made no further revision."
            self.ledger.judge(subject, Level(0, closing=closing), last)

    def _staleness(self, name: str, record: SourceRecord, known: date) -> Level | None:
        if record.archived or record.simulated:
            return Level(0, closing=f"{record.title} is an archive, and so is not stale.")
        # That a download fails now says nothing of the day that is replayed.
        if record.status != "ok" and self.manifest.as_of is None:
            return Level(1, f"{record.title} could not be brought up to date: {record.reason}")
        if record.last_date is None:
            return None
        left_out = (key for key in self.watch if key[0] == name and key not in self.writer.regions)
        if record.last_date < known and any(region for _, region in left_out):
            return None
        last = max(known, record.last_date)
        age = (self.manifest.today - last).days
        return Level(
            age > self.settings.stale_days,
            f"{record.title} is stale: on {self.manifest.today} its newest report was {age:,} "
            f"days old, from {last}.",
            f"{record.title} is up to date again, with reports up to {last}.",
        )

    def note_for(self, key: SeriesKey) -> dict[str, Any]:
        return self.watch.setdefault(key, {"source": key[0], "region": key[1]})

    def _is_current(self, key: SeriesKey) -> bool:
        return bool(self.manifest.today >= self.note(key, "today", date.min))

    def _advance(self, key: SeriesKey) -> None:
        # A mistyped year in --as-of must not silence every run until then.
        self.note_for(key)["today"] = min(self.manifest.today, self.manifest.started.date())
