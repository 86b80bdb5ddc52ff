"""The costly part of assessing a series. It needs only its estimates, so any process can do it."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ..model import Distribution
from ..store.encoding import encode_results
from ..store.writer import serialise
from .combine import as_result
from .daily import Comparison, compare_profiles, daily_table
from .pairs import method_pairs
from .panel import CONSENSUS, Declared
from .reading import read_results
from .rows import Block
from .rule import Rule
from .settings import AgreementSettings

Subject = tuple[Path, Distribution, date]
"""A series' file of estimates, its generation interval and its last report."""


@dataclass(frozen=True, eq=False)
class Analysis:
    comparisons: list[Comparison]
    pairs: list[Block]
    parts: dict[str, bytes]
    """The files to store, by kind."""


@dataclass(frozen=True, eq=False)
class Analyst:
    estimators: Mapping[str, Declared]
    rule: Rule
    settings: AgreementSettings

    def compare(self, subject: Subject) -> list[Comparison]:
        file, generation, last = subject
        results = read_results(file)
        return compare_profiles(
            results, self.estimators, self.rule, self.settings, generation, last
        )

    def __call__(self, subject: Subject) -> Analysis:
        comparisons = self.compare(subject)
        parts = {"agreement": serialise(daily_table(comparisons))}
        for comparison in comparisons:
            if comparison.profile == "aligned" and (result := as_result(comparison.blend)):
                parts[CONSENSUS] = serialise(encode_results([result]))
        return Analysis(comparisons, [method_pairs(each) for each in comparisons], parts)
