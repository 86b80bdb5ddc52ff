"""What workers do to forecast a pool's series, and to bring their track records up to date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self

import pyarrow as pa

from ..alerts.surprises import Surprise
from ..engine.task import Perform
from ..forecasting.default import Start, default_outlooks
from ..forecasting.models import Estimated, Forecasts, Skip, forecast_series
from ..forecasting.outlook import Outlook
from ..forecasting.record import with_forecasts, with_outcomes, with_replays
from ..forecasting.scores import series_scores
from ..forecasting.surprises import newest_surprise
from ..model import Epidemiology, Region, RtcompareError, Series, Signal
from ..store.encoding import decode_results, decode_series
from ..store.forecasts import NONE, PART
from ..store.handover import NewPart, Packer, SentPart, enclosed
from ..store.parts import as_stream


class Round(NamedTuple):
    """What is the same for all series that are forecast together."""

    day: date
    signals: Sequence[Signal]
    replayed: bool
    weeks_kept: int
    stopped: date | None
    """The day on which the source stopped, if it has."""


class ForecastOutcome(NamedTuple):
    record: NewPart
    scores: pa.Buffer | None
    """Its table of scores as a stream, if any forecast has its outcome."""
    skips: list[Skip]
    surprise: Surprise | None
    problem: str


@dataclass(frozen=True)
class PoolJob:
    """Makes the default forecast of one signal in all the regions of a pool."""

    starts: Sequence[Start]

    def __call__(self, perform: Perform) -> list[Outlook]:
        return default_outlooks(self.starts)


@dataclass(frozen=True)
class ForecastJob:
    round: Round
    region: Region
    known: Epidemiology | None
    counts: SentPart
    results: Sequence[SentPart]
    defaults: Mapping[Signal, Outlook]
    record: SentPart | None
    """The previous run's."""
    packer: Packer
    replays: pa.Table | None

    def enclosed(self) -> Self:
        return replace(
            self,
            counts=enclosed(self.counts),
            results=list(map(enclosed, self.results)),
            record=self.record and enclosed(self.record),
            packer=self.packer.enclosed(),
        )

    def __call__(self, perform: Perform) -> ForecastOutcome:
        series = decode_series(self.counts.table(), self.region)
        made, (record, problem) = self._made(series), self._previous_record()
        surprise = newest_surprise(record, series) if len(record) else None
        if self.replays is not None:
            record = with_replays(record, self.replays)
        record = with_forecasts(
            record, made.table, replayed=self.round.replayed, weeks=self.round.weeks_kept
        )
        record = with_outcomes(record, series)
        has_outcomes = record["observed"].null_count < len(record)
        scores = as_stream(series_scores(record)) if has_outcomes else None
        return ForecastOutcome(self.packer(record), scores, made.skips, surprise, problem)

    def _made(self, series: Series) -> Forecasts:
        if self.round.stopped:
            reason = f"the source stopped on {self.round.stopped}"
            return Forecasts(NONE, [Skip(signal, "", reason) for signal in series.signals])
        tables = (part.table() for part in self.results)
        results = [each for table in tables for each in decode_results(table, by_products=False)]
        member = Estimated(series, results, self.known)
        return forecast_series(member, self.round.day, self.round.signals, self.defaults)

    def _previous_record(self) -> tuple[pa.Table, str]:
        """A damaged record must not stop every later run, so it is reported and begun anew."""
        try:
            return self.record.table().cast(PART) if self.record else NONE, ""
        except RtcompareError as error:
            return NONE, str(error)
