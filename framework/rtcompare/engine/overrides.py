"""Settle each series' pathogen and intervals: the user's word wins over the source's and ours."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..model import (
    Assumptions,
    Decline,
    Distribution,
    Epidemiology,
    Profile,
    Series,
    Signal,
)
from ..model.pathogens import COVID_19, Pathogen, find_pathogen


@dataclass(frozen=True)
class Overrides:
    """What the user gave as `pathogen`, `generation` and `delay`."""

    pathogen: Pathogen | None = None
    generation: Distribution | None = None
    delays: Mapping[Signal, Distribution] = field(default_factory=dict)

    def select(self, all_series: Sequence[Series], several: bool = False) -> list[Series]:
        """Give each series its pathogen's name, and keep those that the user asked for.

        Where the series are of several pathogens, or their source holds `several`, the user's
        pathogen picks among them. Elsewhere it sets the intervals.
        """
        several = several or len({series.pathogen for series in all_series}) > 1
        selected = []
        for series in all_series:
            if self.pathogen is None:
                # Where the intervals are not COVID-19's, nothing says that the counts are.
                unknown = series.epidemiology or self.generation or several
                name = series.pathogen or ("" if unknown else COVID_19.name)
                selected.append(replace(series, pathogen=name))
            elif (own := find_pathogen(series.pathogen)) and own.name == self.pathogen.name:
                selected.append(series)
            elif not several or (series.epidemiology and not series.pathogen):
                name = series.pathogen or self.pathogen.name
                intervals = self.pathogen.epidemiology
                selected.append(replace(series, pathogen=name, epidemiology=intervals))
        return selected

    def epidemiology(self, series: Series) -> Epidemiology | None:
        """The intervals of a selected series, or None if its pathogen's are not known."""
        pathogen = find_pathogen(series.pathogen) if series.pathogen else COVID_19
        known = series.epidemiology or (pathogen.epidemiology if pathogen else None)
        if known is None:
            return Epidemiology(self.generation, self.delays) if self.generation else None
        if not (self.generation or self.delays):
            return known
        return Epidemiology(self.generation or known.generation, {**known.delays, **self.delays})

    def assumptions(
        self, series: Series, signal: Signal, profile: Profile, seed: int
    ) -> Assumptions:
        """The settings of one task. Raises `Decline` if an interval that it needs is not known."""
        known = self.epidemiology(series)
        if known is None:
            raise Decline(
                f"the intervals of {series.pathogen} are not known: give `generation` and `delay`"
            )
        if signal not in known.delays:
            raise Decline(f"no delay from infection to {signal} is known: give `delay` for it")
        # The papers' own intervals are those of COVID-19 in 2020. With today's variants they would
        # put R too far from 1, so a series that brings its own keeps them.
        of_2020 = series.pathogen == COVID_19.name and series.epidemiology is None
        of_the_papers = (of_2020 or not series.pathogen) and self.pathogen is None
        paper = profile == "published" and of_the_papers
        return Assumptions(
            known.generation,
            known.delays[signal],
            signal,
            profile,
            paper_generation=paper and self.generation is None,
            paper_delay=paper and signal not in self.delays,
            seed=seed,
        )
