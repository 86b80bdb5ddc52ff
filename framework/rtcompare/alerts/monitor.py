"""Open and close alerts by what the checks find, and keep what the next run needs to know."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

import pyarrow as pa

from ..model import Region, SeriesKey
from ..model.vocabulary import WEEK
from ..store import Manifest, SourceRecord, schemas
from ..store.manifest import PathogenRecord
from ..store.rows import key_of
from . import regional, source_revisions
from .findings import Divergence, Findings, Watch
from .ledger import Ledger, Level, Subject
from .plugins import judge_plugins
from .settings import AlertSettings
from .surprises import Surprise, outside_forecast

WHOLE_RUN = SeriesKey("", "", "")


def _whole(source: str) -> SeriesKey:
    return SeriesKey(source, "", "")


class Monitor:
    """Opens and closes alerts. It keeps a note per series, per source and for the whole run."""

    def __init__(
        self,
        manifest: Manifest,
        regions: Mapping[SeriesKey, Region],
        settings: AlertSettings,
        alerts: pa.Table,
        state: pa.Table,
    ) -> None:
        """`alerts` and `state` are the previous run's tables `alerts` and `alert_state`."""
        self.manifest, self.regions, self.settings = manifest, regions, settings
        self.ledger = Ledger(alerts, manifest, settings)
        self._notes: dict[SeriesKey, dict[str, Any]] = {key_of(n): n for n in state.to_pylist()}
        self._revised: defaultdict[str, list[source_revisions.Revision]] = defaultdict(list)
        self._open: defaultdict[SeriesKey, list[Subject]] = defaultdict(list)
        for subject in self.ledger.open:
            if subject.kind in ("methods_split", "method_drifts"):
                self._open[key_of(subject._asdict())].append(subject)

    def may_judge(self, key: SeriesKey, last: date) -> bool:
        """Not on a day, or with data, older than what has been judged already."""
        current = self._is_current(_whole(key.source))
        return current and last >= self.note(key, "last_date", date.min)

    def note(self, key: SeriesKey, name: str, otherwise: Any = None) -> Any:
        return self._notes.get(key, {}).get(name) or otherwise

    def watch(self, key: SeriesKey) -> Watch:
        """Gather what the checks must be told of a series."""
        title = self.manifest.sources[key.source].title_for(key.pathogen)
        return Watch(self.regions[key].name, title, self.note(key, "weeks", b""))

    def judge_series(self, key: SeriesKey, found: Findings, last: date, digest: str) -> None:
        """Act on one series' findings. `digest` is noted, so that the same need not be redone."""
        if found.revision:
            self._revised[key.source].append(found.revision)
        self._note_for(key).update(weeks=found.weeks, digest=digest, last_date=last)
        if not found.aligned:
            return
        place, report_days = self.watch(key).place, found.report_days
        if found.split:
            self.ledger.judge(Subject.of("methods_split", key), found.split, last, report_days)
        for name, level in found.drifts.items():
            self.ledger.judge(Subject.of("method_drifts", key, name), level, last, report_days)
        self._judge_side(key, found, place, last)
        old_news = Level(0, closing=f"{place}: R's crossing of 1 is no longer new.")
        self.ledger.judge(Subject.of("crosses_one", key), old_news, last, report_days)
        for subject in self._open[key]:
            message = (
                f"{place}: too little is left to compare {subject.estimator or 'the methods'} by."
            )
            self.ledger.lapse(subject, last, message, report_days)

    def judge_forecast(self, key: SeriesKey, surprise: Surprise | None, last: date) -> None:
        subject, place = Subject.of("outside_forecast", key), self.watch(key).place
        if surprise and (last - surprise.week_ending).days < 2 * WEEK:
            level = outside_forecast(surprise, place, self.settings)
            self.ledger.judge(subject, level, surprise.week_ending, WEEK)
        else:
            self.ledger.lapse(subject, last, f"{place}: no forecast is left to compare with.")

    def judge_pair(self, one: SeriesKey, other: SeriesKey, found: Divergence, last: date) -> None:
        subject = Subject.of("sources_diverge", one, other_source=other.source)
        if found.level:
            self.ledger.judge(subject, found.level, last, found.report_days)
        else:
            message = f"{self.regions[one].name}: too little is left to compare sources by."
            self.ledger.lapse(subject, last, message, found.report_days)

    def finish(self, failed_tasks: pa.Table) -> dict[str, pa.Table]:
        """Judge the sources and the plugins. Returns the tables `alerts` and `alert_state`."""
        for name, record in self.manifest.sources.items():
            if self._is_current(_whole(name)):
                self._judge_source(name, record)
                self._advance(_whole(name))
        if self._is_current(WHOLE_RUN):
            judge_plugins(self.manifest, self.regions, failed_tasks, self.ledger)
            self._advance(WHOLE_RUN)
        state = pa.Table.from_pylist(list(self._notes.values()), schemas.ALERT_STATE)
        return {"alerts": self.ledger.table(), "alert_state": state}

    def _judge_side(self, key: SeriesKey, found: Findings, place: str, last: date) -> None:
        note, now = self._notes[key], found.side
        # When the newest days lose their verdict, an older stretch is the last. That is no return.
        if now is None or now.date <= self.note(key, "side_date", date.min):
            return
        if now.reverses(note.get("side"), self.note(key, "side_date", date.min)):
            subject = Subject.of("crosses_one", key)
            self.ledger.close(subject, f"{place}: R has crossed 1 again.")
            message = regional.crossing_message(now, note["side_date"], place)
            self.ledger.judge(subject, Level(1, message), last, found.report_days)
        note.update(side=now.sign, side_date=now.date)

    def _judge_source(self, name: str, record: SourceRecord) -> None:
        note, today = self._note_for(_whole(name)), self.manifest.today
        known = note.get("last_date") or date.min
        last = note["last_date"] = max(known, record.last_date or date.min)
        if level := self._staleness(name, record, known):
            self.ledger.judge(Subject("source_stale", name), level, today)
        if record.last_date is None:
            return
        held = Level(
            bool(record.held),
            f"{record.title}: {record.held}",
            f"{record.title} no longer has a release held back.",
        )
        self.ledger.judge(Subject("release_held", name), held, today)
        self._judge_pathogens(name, record)
        subject = Subject("source_revised", name)
        if revised := self._revised[name]:
            most = max(revised, key=lambda each: each.size)
            message = (
                f"{record.title} revised its past counts for {len(revised):,} "
                f"region{'s' * (len(revised) > 1)}. The largest change: {most.region}, "
                f"{most.signal} in the week up to {most.week_ending}, "
                f"from {most.before:,.0f} to {most.after:,.0f}."
            )
            self.ledger.judge(subject, Level(1, message), last, record.days_between_reports)
        else:
            closing = f"{record.title} has made no further revision."
            self.ledger.judge(subject, Level(0, closing=closing), last, record.days_between_reports)

    def _judge_pathogens(self, name: str, record: SourceRecord) -> None:
        """Notice that a publisher has gone quiet on one pathogen while it reports others."""
        for pathogen, own in record.pathogens.items():
            if own.last_date and record.last_date and not (record.archived or record.simulated):
                title, behind = record.title_for(pathogen), (record.last_date - own.last_date).days
                level = Level(
                    behind > self._days_until_stale(own),
                    f"{title} has had no report since {own.last_date}, unlike its other diseases.",
                    f"{title} is reported again, up to {own.last_date}.",
                )
                if pathogen:
                    subject = Subject("source_stale", name, pathogen=pathogen)
                    self.ledger.judge(subject, level, self.manifest.today)

    def _days_until_stale(self, record: PathogenRecord) -> int:
        """A weekly publisher's newest report is a week older before it is late."""
        return self.settings.stale_days + record.days_between_reports - 1

    def _staleness(self, name: str, record: SourceRecord, known: date) -> Level | None:
        if record.archived or record.simulated:
            return Level(0, closing=f"{record.title} is an archive, and so is not stale.")
        # That a download fails now says nothing of the day that is replayed.
        if record.reason != record.held and self.manifest.as_of is None:
            return Level(1, f"{record.title} could not be brought up to date: {record.reason}")
        if record.last_date is None:
            return None
        left_out = (key for key in self._notes if key.source == name and key not in self.regions)
        if record.last_date < known and any(key.region for key in left_out):
            return None
        last = max(known, record.last_date)
        age = (self.manifest.today - last).days
        return Level(
            age > self._days_until_stale(record),
            f"{record.title} is stale: on {self.manifest.today} its newest report was {age:,} "
            f"days old, from {last}.",
            f"{record.title} is up to date again, with reports up to {last}.",
        )

    def _note_for(self, key: SeriesKey) -> dict[str, Any]:
        return self._notes.setdefault(key, key._asdict())

    def _is_current(self, key: SeriesKey) -> bool:
        return bool(self.manifest.today >= self.note(key, "today", date.min))

    def _advance(self, key: SeriesKey) -> None:
        # A mistyped year in --as-of must not silence every run until then.
        self._note_for(key)["today"] = min(self.manifest.today, self.manifest.started.date())
