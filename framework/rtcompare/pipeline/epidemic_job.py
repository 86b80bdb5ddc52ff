"""What a worker does for one pathogen in one region: from the reports to what the store takes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import combinations
from typing import NamedTuple, Self

import pyarrow as pa

from ..alerts.findings import Divergence, Findings, Watch, examine, examine_pair
from ..alerts.settings import AlertSettings
from ..comparison import stages
from ..comparison.headline import Headline, headline, headline_row
from ..comparison.pairs import method_pairs, source_pairs
from ..comparison.revisions import Snapshot, observe
from ..comparison.settings import AgreementSettings
from ..comparison.verdicts import Comparison, compare_profiles, daily_table
from ..engine.overrides import Overrides
from ..engine.plan import Outline
from ..engine.run import TaskGroup
from ..engine.task import Perform, Task
from ..ensemble.weights import EnsembleWeights
from ..forecasting.models import Estimated, Starts, starting_points
from ..ingest.repair import repair
from ..model import CONSENSUS, Result, RtcompareError, Series, SeriesKey
from ..store.encoding import decode_results, encode_results, encode_series
from ..store.handover import NewPart, Packer, SentPart, enclosed
from ..store.rows import Block
from ..store.spool import SpooledValue, spooled
from ..store.tables import status_rows

KINDS = ("counts", "estimates", "agreement", CONSENSUS)


class Rules(NamedTuple):
    """What is the same for every series of a run."""

    plan: Outline
    weights: EnsembleWeights
    agreement: AgreementSettings
    alerts: AlertSettings
    leading: str
    """The estimator that tells the default forecast where the counts stand."""


@dataclass(frozen=True)
class Member:
    """One source's series of the epidemic, with what earlier runs know of it."""

    key: SeriesKey
    spooled: SpooledValue[Series]
    overrides: Overrides
    last: date
    counts_digest: str
    unchanged: bool
    """Whether the run keeps all that it had, so that it is only here to be compared with."""
    estimates: SentPart | None
    """Earlier results for the same counts."""
    packers: Mapping[str, Packer]
    """For each kind of part."""
    explained: bool
    """Whether the gap between its methods is taken apart in `stages`."""
    real: bool
    watch: Watch | None
    """None if the alerts may not judge it."""
    snapshot: SpooledValue[Snapshot] | None
    forecast_day: date | None

    @cached_property
    def series(self) -> Series:
        """Before repair."""
        return self.spooled.load()

    def enclosed(self) -> Self:
        return replace(
            self,
            spooled=self.spooled.enclosed(),
            snapshot=self.snapshot and self.snapshot.enclosed(),
            estimates=self.estimates and enclosed(self.estimates),
            packers={kind: packer.enclosed() for kind, packer in self.packers.items()},
        )


@dataclass
class SeriesOutcome:
    computed: int
    """How many tasks had to run."""
    failed: bool
    parts: dict[str, NewPart] = field(default_factory=dict)
    rows: list[tuple[str, bytes]] = field(default_factory=list)
    """Each spooled block with its table's name."""
    findings: Findings | None = None
    starts: Starts | None = None


class PairOutcome(NamedTuple):
    one: SeriesKey
    other: SeriesKey
    rows: bytes | None
    divergence: Divergence | None


class EpidemicOutcome(NamedTuple):
    series: dict[SeriesKey, SeriesOutcome]
    """Of the members that have changed."""
    pairs: list[PairOutcome]


class _Compared(NamedTuple):
    comparisons: list[Comparison]
    answer: Headline | None


@dataclass(frozen=True)
class EpidemicJob:
    rules: Rules
    members: Sequence[Member]

    def enclosed(self) -> Self:
        return replace(self, members=[member.enclosed() for member in self.members])

    def __call__(self, perform: Perform) -> EpidemicOutcome:
        outcomes, compared = {}, {}
        for member in self.members:
            if member.unchanged and member.estimates:
                results = decode_results(member.estimates.table())
                compared[member.key] = self._compare(member, results)
            else:
                outcomes[member.key], compared[member.key] = self._estimate(member, perform)
        pairs = combinations([member for member in self.members if member.real], 2)
        return EpidemicOutcome(outcomes, [self._compare_sources(*two, compared) for two in pairs])

    def _estimate(self, member: Member, perform: Perform) -> tuple[SeriesOutcome, _Compared]:
        """Repair a series, run its tasks, compare their results and put them to the checks."""
        rules, repaired = self.rules, repair(member.series)
        tasks = rules.plan.tasks(repaired, member.overrides, member.counts_digest)
        group = TaskGroup(None, tasks, _cached(member))
        encoded = encode_results(group.results(map(perform, group.to_run)))
        # In the store's precision, so that it makes no difference which results were cached.
        results = decode_results(encoded)
        comparisons, answer = compared = self._compare(member, results)

        outcome = SeriesOutcome(len(group.to_run), any(r.status == "failed" for r in results))
        tables = {"counts": encode_series(repaired), "estimates": encoded, **_tables(comparisons)}
        outcome.parts = {kind: member.packers[kind](table) for kind, table in tables.items()}
        blocks = [
            ("status", status_rows(results)),
            ("headlines", headline_row(answer, member.last)),
            *(("method_pairs", method_pairs(comparison)) for comparison in comparisons),
            *(("stages", row) for row in self._explain(member, repaired, results, perform)),
        ]
        if member.watch:
            outcome.findings = examine(member.series, answer, member.watch, rules.alerts)
            before = member.snapshot.load() if member.snapshot else None
            now = next(iter(comparisons), None)
            blocks += observe(now, member.series, member.last, before)
        outcome.rows = [(table, spooled(member.key, block)) for table, block in blocks]
        if day := member.forecast_day:
            estimated = Estimated(repaired, results, member.overrides.epidemiology(member.series))
            outcome.starts = starting_points(estimated, day, rules.plan.signals, rules.leading)
        return outcome, compared

    def _compare(self, member: Member, results: Sequence[Result]) -> _Compared:
        plan, weights, settings = self.rules.plan, self.rules.weights, self.rules.agreement
        if (known := member.overrides.epidemiology(member.series)) is None:
            return _Compared([], None)
        comparisons = compare_profiles(
            results, plan.estimators, weights, settings, known.generation, member.last
        )
        if not comparisons:
            return _Compared([], None)
        return _Compared(comparisons, headline(comparisons[0], member.series, known, settings))

    def _compare_sources(
        self, one: Member, other: Member, compared: Mapping[SeriesKey, _Compared]
    ) -> PairOutcome:
        (ones, first), (others, second) = compared[one.key], compared[other.key]
        divergence = None
        if first and second and one.watch and other.watch:
            divergence = examine_pair((first, second), (one.watch, other.watch), self.rules.alerts)
        block = source_pairs(ones, others)
        rows = spooled(one.key, {"other_source": other.key.source, **block}) if block else None
        return PairOutcome(one.key, other.key, rows, divergence)

    def _explain(
        self, member: Member, repaired: Series, results: Sequence[Result], perform: Perform
    ) -> list[Block]:
        """Run the published methods again on the aligned generation interval, for `stages`."""
        if not member.explained:
            return []
        plan, between = self.rules.plan, []
        pairs = stages.pairs_to_explain(results, plan.estimators)
        for published, aligned in pairs:
            name, signal = published.estimator, published.signal
            task = plan.task(name, signal, "published", repaired, member.overrides)
            assert isinstance(task, Task)
            # A method that has no generation interval of its own keeps its published result.
            if not task.assumptions.paper_generation or stages.same_values(published, aligned):
                between.append(published)
            else:
                assumptions = replace(task.assumptions, paper_generation=False)
                between.append(perform(replace(task, assumptions=assumptions)))
        known = member.overrides.epidemiology(member.series)
        days = known.generation.mean if known else 0
        return stages.stage_rows(pairs, between, plan.estimators, days, member.last)


def _cached(member: Member) -> list[Result]:
    """Read the earlier results. Damaged ones only cost time."""
    with suppress(RtcompareError):
        return decode_results(member.estimates.table()) if member.estimates else []
    return []


def _tables(comparisons: Sequence[Comparison]) -> dict[str, pa.Table]:
    tables = {"agreement": daily_table(comparisons)}
    for comparison in comparisons:
        if comparison.profile == "aligned" and (consensus := comparison.ensemble.result()):
            tables[CONSENSUS] = encode_results([consensus])
    return tables
