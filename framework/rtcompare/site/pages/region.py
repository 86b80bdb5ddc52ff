"""A region's page, and the files of each source's series for it."""

import zlib
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from ...model import CONSENSUS, Repair
from ...model.vocabulary import DEFAULT
from .. import addresses
from ..contents import FRESH, Contents, Row, SourceLabel
from ..data import cells, downloads, packing, tree
from ..data.agreement import Agreement, by_profile, with_answers
from ..data.animation import Animation
from ..data.chart import chart_data
from ..data.forecasts import DefaultForecasts
from ..data.reading import read_results
from ..figures.counts import main_signal
from ..headline import Headline, answer_for
from ..output import Output
from .hindsight import RevisedAnswers, TrackRecord, revised_answers, track_record, weekly_answers
from .story import Assumed, Story, story_of
from .tables import Matrix, MethodRow, method_rows, pair_matrix

PARTS = ("counts", "estimates", "consensus", "agreement")
TABLES = ("history", "stages", "revisions", "forecast_skips")
"""The whole-run tables from which `Facts` are taken."""
EARLIER_HEADLINES = 8
MOST_REPAIRS = 40
# An older verdict says nothing about the day of the answer.
RECENT = timedelta(days=28)


@dataclass(frozen=True)
class Facts:
    """What the run's whole tables say of one series."""

    headline: Headline
    source: SourceLabel
    old: bool
    stages: list[Row]
    revisions: list[Row]
    history: list[Row]
    weekly_answers: list[Row]
    forecast_skips: list[Row]


@dataclass(frozen=True)
class Section:
    """One source's part of the page."""

    facts: Facts
    last_date: date
    fresh_until: date
    story: Story
    revised: RevisedAnswers | None
    forecasts: DefaultForecasts
    track_record: TrackRecord | None
    methods: dict[str, list[MethodRow]]
    matrices: dict[str, Matrix | None]
    repairs: list[tuple[str, Repair]]
    """The newest, by signal."""
    all_repairs: int
    other_sources: list[Row]
    chart_file: str
    last_clear: Row | None

    @property
    def shares(self) -> dict[tuple[str, str], float]:
        return self.story.shares

    @property
    def key_cells(self) -> str:
        """The series' source, pathogen and region as CSV, for a file that the browser makes."""
        return cells.labels(*self.facts.headline.key).decode()


@dataclass(frozen=True)
class RegionPage:
    key: str

    def inputs(self, contents: Contents) -> object:
        """The tables of pairs follow from the parts, so they need not be read."""
        headlines = contents.of_region[self.key]
        facts = [
            (each.digest(), contents.source_digests[each.source], contents.is_old(each.last_date))
            for each in headlines
        ]
        tables = [contents.series_table(name) for name in TABLES]
        rows = [table.digests.get(each.key) for each in headlines for table in tables]
        parts = contents.part_digests(headlines, *PARTS) + contents.forecast_checksums(headlines)
        return facts, rows, parts, self._surroundings(contents)

    def write(self, contents: Contents, output: Output) -> None:
        sections = [_section(contents, output, each) for each in contents.of_region[self.key]]
        diseases = defaultdict(list)
        for section in sections:
            diseases[section.facts.source.topic].append(section)
        surroundings = self._surroundings(contents)
        contents.page(
            output,
            "region.html",
            addresses.region(self.key),
            region=contents.region(self.key),
            sections=sections,
            diseases=list(diseases.values()),
            areas={
                label.name: contents.area(label.name, self.key, members)
                for label, members, _ in surroundings["children"]
            },
            profiles=contents.manifest.profiles,
            broken_plugins=contents.broken_plugins,
            **surroundings,
        )

    def _surroundings(self, contents: Contents) -> dict[str, Any]:
        """Children may come from a source that lacks the region itself."""
        return {
            "ancestors": contents.ancestors(self.key),
            "alerts": contents.open_alerts.get(self.key, []),
            "children": [
                (label, children, self._moves(contents, name))
                for name, label in contents.sources.items()
                if (children := contents.children(name, self.key))
            ],
        }

    def _moves(self, contents: Contents, source: str) -> bool:
        has_series = (source, self.key) in contents.headlines
        return has_series and len(Animation(source, self.key).members(contents)) > 1


def _facts(contents: Contents, headline: Headline) -> Facts:
    history = contents.series_rows("history", headline.key)
    newest = history[-EARLIER_HEADLINES:][::-1]
    return Facts(
        headline,
        contents.sources[headline.source],
        contents.is_old(headline.last_date),
        contents.series_rows("stages", headline.key),
        contents.series_rows("revisions", headline.key),
        [row | {"answer": answer_for(row["verdict"], row.get("trend"))} for row in newest],
        weekly_answers(history, headline),
        [
            row
            for row in contents.series_rows("forecast_skips", headline.key)
            if row["model"] in ("", DEFAULT)
        ],
    )


def _section(contents: Contents, output: Output, headline: Headline) -> Section:
    run, key = contents.run, headline.key
    series, results = run.series(key), read_results(run, key)
    consensus = next((each.estimate for each in results if each.estimator == CONSENSUS), None)
    agreement = by_profile(run.part("agreement", key))
    answers = with_answers(agreement, consensus) if contents.has_trends else agreement
    chart_file = addresses.chart_data(headline.source, key.region)
    chart = packing.script(chart_file, chart_data(series, results, answers, headline.date))
    output.write(chart_file, chart)
    forecasts = DefaultForecasts.of(run.part("forecasts", key), run.manifest.as_of)
    files = downloads.write_series(contents, output, headline, series, results, forecasts)
    tree.write_series(contents, output, headline, series, results, agreement, files)

    stored, profiles = contents.series_table("method_pairs").rows(key), contents.manifest.profiles
    pairs = stored.drop_columns(list(key._fields)).to_pylist() if stored else []
    repairs = [(signal, each) for signal, own in series.signals.items() for each in own.repairs]
    last_date = headline.last_date or series.end
    facts, estimators = _facts(contents, headline), contents.manifest.estimators
    assumed = Assumed(facts.source.generation, facts.source.delays)
    return Section(
        facts,
        last_date,
        last_date + FRESH,
        story_of(series, results, headline, assumed, estimators, contents.methods, forecasts),
        revised_answers(facts.weekly_answers, consensus, contents.interval),
        forecasts,
        track_record(forecasts.outcomes(main_signal(series, headline.signal))),
        {
            profile: method_rows(
                (result for result in results if result.profile == profile),
                contents.methods,
                headline.date,
                series.end,
            )
            for profile in profiles
        },
        {
            profile: pair_matrix((p for p in pairs if p["profile"] == profile), contents.methods)
            for profile in profiles
        },
        [*sorted(repairs, key=lambda each: each[1].last, reverse=True)[:MOST_REPAIRS]],
        len(repairs),
        _other_sources(contents, headline),
        f"{chart_file}?v={zlib.crc32(chart.encode()):08x}",
        _last_clear(headline, answers.get("aligned")),
    )


def _last_clear(headline: Headline, days: Agreement | None) -> Row | None:
    """For an answer that takes no side, find the newest recent day that clearly had one."""
    undecided = headline.answer in ("no clear trend", "unclear")
    if days is None or not (headline.date and headline.quotable and undecided):
        return None
    end = min((headline.date - days.start).days, len(days.verdicts))
    first = (headline.date - RECENT - days.start).days
    for day in reversed(range(max(0, first), end)):
        if days.verdicts[day] in ("growing", "declining", "shrinking"):
            return {"date": days.start + timedelta(day), "verdict": days.verdicts[day]}
    return None


def _other_sources(contents: Contents, headline: Headline) -> list[Row]:
    """The stored pairs that this series is in, from either side."""
    rows = []
    for other in contents.of_region[headline.region.key]:
        for row in contents.series_rows("source_pairs", other.key):
            if row["profile"] != contents.manifest.profiles[0]:
                continue
            if row["source"] == headline.source:
                rows.append(row | {"other": contents.sources[row["other_source"]]})
            elif row["other_source"] == headline.source:
                lead = row["lead_days"] and -row["lead_days"]
                rows.append(row | {"other": contents.sources[row["source"]], "lead_days": lead})
    return rows
