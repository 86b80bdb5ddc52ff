"""Decide what is estimated for a series, and on which assumptions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..model import (
    PROFILES,
    SIGNALS,
    Assumptions,
    Decline,
    Distribution,
    Epidemiology,
    Estimator,
    Profile,
    Series,
    Signal,
)
from .pathogens import covid19


@dataclass(frozen=True)
class Premises:
    """What the user said of the pathogen. It wins over a source's, a paper's and our defaults."""

    pathogen: Epidemiology | None = None
    generation: Distribution | None = None
    delays: Mapping[Signal, Distribution] = field(default_factory=dict)

    def epidemiology(self, series: Series) -> Epidemiology:
        base = self.pathogen or series.epidemiology or covid19()
        return Epidemiology(self.generation or base.generation, {**base.delays, **self.delays})

    def assumptions(
        self, series: Series, signal: Signal, profile: Profile, seed: int
    ) -> Assumptions:
        known = self.epidemiology(series)
        if signal not in known.delays:
            raise Decline(f"no delay from infection to {signal} is known: give `delay` for it")
        paper = profile == "published" and self.pathogen is None
        return Assumptions(
            known.generation,
            known.delays[signal],
            signal,
            profile,
            paper_generation=paper and self.generation is None,
            paper_delay=paper and signal not in self.delays,
            seed=seed,
        )


@dataclass(frozen=True)
class Step:
    """One task to be, with its assumptions or the reason why it cannot run."""

    estimator: Estimator
    signal: Signal
    profile: Profile
    parameters: Mapping[str, Any]
    assumptions: Assumptions | None
    reason: str = ""


@dataclass(frozen=True)
class Plan:
    """The estimators of a run and their settings."""

    estimators: Sequence[Estimator]
    profiles: Sequence[Profile] = PROFILES
    signals: Sequence[Signal] = SIGNALS
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    seed: int = 0

    def steps(self, series: Series, premises: Premises) -> Iterator[Step]:
        """A step per estimator, profile and usable signal, and at least one per estimator."""
        present = [signal for signal in self.signals if series.has(signal)]
        for estimator in self.estimators:
            parameters = self.parameters.get(estimator.name, {})
            usable = [signal for signal in estimator.signals if signal in present]
            for profile in self.profiles:
                if not usable:
                    reason = self._lack(estimator)
                    yield Step(estimator, estimator.signals[0], profile, parameters, None, reason)
                for signal in usable:
                    try:
                        assumptions = premises.assumptions(series, signal, profile, self.seed)
                    except Decline as decline:
                        yield Step(estimator, signal, profile, parameters, None, str(decline))
                    else:
                        yield Step(estimator, signal, profile, parameters, assumptions)

    def _lack(self, estimator: Estimator) -> str:
        if wanted := [signal for signal in estimator.signals if signal in self.signals]:
            return f"no {' or '.join(wanted)} are reported"
        return f"it needs {' or '.join(estimator.signals)}, which the chosen signals leave out"
