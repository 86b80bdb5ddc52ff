"""Join each new release of a source to its history, unless it has lost much of its past."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ..config.selection import ChosenSource
from ..fingerprint import fingerprint
from ..model import Counts, FloatArray, IntArray, Releases, Series, Signal, last_report
from ..model.pathogens import pathogen_title
from ..model.releases import Dates
from ..store import Workspace
from ..store.release_log import COLUMNS, Changes, ReleaseLog, SignalKey
from .fetch import Fetched

History = Mapping[SignalKey, Releases]
# A release is held back if its past is lower than before by this share, and by this many events.
LOST_SHARE, LOST_EVENTS = 0.15, 200
# A file whose newest report is older than this did not come out today.
FRESH = timedelta(days=21)
NO_RELEASES = Releases.of([], [], [])


def log_of(chosen: ChosenSource, workspace: Workspace) -> ReleaseLog:
    # Other options, such as another column, make other counts of the same file.
    options = fingerprint(chosen.source.name, sorted(chosen.options.items()))[:8]
    return ReleaseLog(workspace.store.absolute() / "releases" / f"{chosen.name}.{options}")


def with_history(
    fetched: Fetched, log: ReleaseLog, today: date, trusted: bool
) -> tuple[Fetched, Changes]:
    """Give each series its releases, and find the rows that the log lacks.

    Where a pathogen's release is held back, its series are those of the last good one.

    Args:
        trusted: Take the release even if it has lost much of its past.
    """
    chosen, loaded = fetched.chosen, fetched.loaded
    if loaded is None or chosen.source.simulated:
        return fetched, {}
    history = log.read()
    changes: dict[SignalKey, list[Releases]] = {}
    all_series: list[Series] = []
    reasons = []
    for pathogen in dict.fromkeys(series.pathogen for series in loaded.series):
        release = [series for series in loaded.series if series.pathogen == pathogen]
        day = _release_date(release, history, today)
        if not trusted and (loss := _loss(release, history, day)):
            reasons.append(
                f"Its newest release {loss}, so the last good one stands in. If the publisher "
                f"means it, run once with --accept-release {chosen.name}."
            )
            all_series += filter(None, (_last_good(series, history, day) for series in release))
            continue
        for series in release:
            own = dict(_changes(series, history, day))
            changes |= own
            all_series.append(_with_releases(series, history, own, day))
    loaded = replace(loaded, series=all_series, held=" ".join(reasons))
    return replace(fetched, loaded=loaded), changes


def _signals(series: Series) -> Iterator[tuple[SignalKey, Counts]]:
    for signal, counts in series.signals.items():
        yield SignalKey(series.pathogen, series.region.key, signal), counts


def _release_date(release: Sequence[Series], history: History, today: date) -> date:
    """The publisher's own date, or else the day on which the release is first seen.

    An old file is dated to the day after its newest report, so that a stack of saved releases can
    be run one after another. One that only revises the newest release has come out since.
    """
    if stated := [series.released for series in release if series.released]:
        return max(stated)
    newest = max(filter(None, map(last_report, release)), default=today)
    known = [history[key] for series in release for key, _ in _signals(series) if key in history]
    reached = _last_day(known)
    if newest == reached or (newest > reached and today - newest <= FRESH):
        return today
    # An earlier release that comes again keeps its date.
    first_seen = [own.as_of[own.day == np.datetime64(newest)][:1] for own in known]
    seen: date | None = min((day.item() for days in first_seen for day in days), default=None)
    if seen and _last_day([own.until(seen) for own in known]) == newest:
        return seen
    return newest + timedelta(days=1)


def _last_day(histories: Sequence[Releases]) -> date:
    return max((own.day[-1].item() for own in histories if len(own.day)), default=date.min)


def _changes(
    series: Series, history: History, day: date
) -> Iterator[tuple[SignalKey, list[Releases]]]:
    """The rows that bring each signal's history to these counts on this day."""
    for key, counts in _signals(series):
        known = history.get(key, NO_RELEASES)
        changed = ~np.isnan(counts.reported)
        if key in history:
            before = Counts.from_releases(known.until(day), series.start, len(series))
            changed |= ~np.isnan(before.reported)
            changed &= (before.reported != counts.reported) | (before.span != counts.span)
        # Some tables hold a day that has not begun where we are.
        changed &= series.dates - np.maximum(counts.span, 1) < np.datetime64(day)
        if not changed.any():
            continue
        days = series.dates[changed]
        rows = [_rows(days, day, counts.reported[changed], counts.span[changed])]
        if len(later := known.dates[known.dates > np.datetime64(day)]):
            # A release that comes out of order must not change what the next one said.
            next_one = known.until(later[0].item()).newest()
            same = np.isin(next_one.day, days)
            rows.append(
                _rows(next_one.day[same], later[0], next_one.value[same], next_one.span[same])
            )
        yield key, rows


def _rows(
    days: Dates, as_of: date | np.datetime64, values: FloatArray, spans: IntArray
) -> Releases:
    """One release's rows as they are. `Releases.of` would drop those that withdraw a report."""
    dates = np.array([as_of], dtype="datetime64[D]")
    return Releases(days, np.broadcast_to(dates, len(days)), values, spans, dates)


def _with_releases(series: Series, history: History, changes: Changes, day: date) -> Series:
    """Attach the history up to this release, unless the source brings its own."""
    releases: dict[Signal, Releases] = {}
    for key, _ in _signals(series) if not series.releases else ():
        if key in history:
            releases[key.signal] = _joined(history[key], changes.get(key, [])).until(day)
    # A single release shows nothing of how counts change.
    if not any(len(own.dates) > 1 for own in releases.values()):
        return series
    released = max(own.dates[-1] for own in releases.values() if len(own.dates)).item()
    return replace(series, releases=releases, released=released)


def _joined(history: Releases, changes: Sequence[Releases]) -> Releases:
    """Give the rows of both, with the days on which any of those was published."""
    if not changes:
        return replace(history, dates=np.unique(history.as_of))
    parts = [history, *changes]
    return Releases.of(*(np.concatenate([getattr(p, name) for p in parts]) for name in COLUMNS))


def _loss(release: Sequence[Series], history: History, day: date) -> str:
    """Say how much of its past a release has lost, if that is too much to believe."""
    totals: defaultdict[Signal, FloatArray] = defaultdict(lambda: np.zeros(2))
    for series in release:
        for key, counts in _signals(series):
            if key in history and (last := last_report(series, key.signal)):
                before = history[key].until(day).newest()
                # A file that starts later is a window on the same past, and has lost nothing.
                within = (before.day >= series.dates[0]) & (before.day <= np.datetime64(last))
                now = counts.reported[(before.day[within] - series.dates[0]).astype(int)]
                totals[key.signal] += before.value[within].sum(), np.nansum(now)
    for signal, (then, now) in totals.items():
        if then - now >= max(LOST_SHARE * then, LOST_EVENTS):
            what = f"{pathogen_title(release[0].pathogen)} {signal}".strip()
            left = f"{now:,.0f} of {then:,.0f} are left"
            return f"has lost {1 - now / then:.0%} of its past {what} ({left})"
    return ""


def _last_good(series: Series, history: History, day: date) -> Series | None:
    """Rebuild a series from its history, which does not depend on any file being kept."""
    known = {key.signal: history[key].until(day) for key, _ in _signals(series) if key in history}
    known = {signal: own for signal, own in known.items() if len(own.day)}
    if not known:
        return None
    start = min((own.day - np.maximum(own.span, 1) + 1).min().item() for own in known.values())
    days = (max(own.day[-1].item() for own in known.values()) - start).days + 1
    signals = {signal: Counts.from_releases(own, start, days) for signal, own in known.items()}
    # As many last days are still filling up as in the release that is held back.
    shift = timedelta(days) - (series.end + timedelta(1) - start)
    incomplete_from = series.incomplete_from and series.incomplete_from + shift
    good = replace(
        series, start=start, signals=signals, imported=None, incomplete_from=incomplete_from
    )
    return _with_releases(replace(good, releases={}, released=None), history, {}, day)
