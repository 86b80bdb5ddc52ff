"""Ranks over scenarios, their uncertainty, and the advice that follows from them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..model import BoolArray, FloatArray, IntArray, Profile
from .answers import Entry
from .metrics import WORST, mean, only
from .scores import Columns, Scores

RESAMPLES = 1000
INTERVAL = (0.025, 0.975)
SUMMED = ("n", "tasks", "skipped", "failed", "crossings")
LAG_SITUATIONS = {
    0: "today's R",
    7: "R a week ago",
    14: "R two weeks ago",
    21: "R three weeks ago",
}


@dataclass(frozen=True, eq=False)
class Contest:
    """One profile at one lag. Arrays are scenarios by entries, NaN where a signal is lacking."""

    profile: Profile
    lag: int | None
    entries: list[Entry]
    traits: list[tuple[str, ...]]
    columns: Columns
    resampled: FloatArray
    """The score again, for each resample of the replicates."""
    replicated: BoolArray
    """Which scenarios have more than one replicate."""

    @classmethod
    def of(cls, scenarios: Sequence[Scores]) -> Self:
        entries = list(dict.fromkeys(entry for scores in scenarios for entry in scores.entries))
        shape = (len(scenarios), len(entries))
        columns = {name: np.full(shape, np.nan) for name in scenarios[0].columns}
        resampled = np.full((*shape, RESAMPLES), np.nan)
        for row, scores in enumerate(scenarios):
            places = [entries.index(entry) for entry in scores.entries]
            for name, values in scores.columns.items():
                columns[name][row, places] = values
            resampled[row, places] = _resample(scores)
        return cls(
            entries[0].profile,
            scenarios[0].lag,
            entries,
            [scores.trials.scenario.traits for scores in scenarios],
            columns,
            resampled,
            np.array([scores.by_replicate.shape[1] > 1 for scores in scenarios]),
        )


def ranking(contest: Contest) -> Columns:
    """Each entry's metrics with all scenarios weighing the same, and its rank."""
    by_scenario = contest.columns["score"]
    played = ~np.isnan(by_scenario)
    overall, resampled = mean(by_scenario, 0), mean(contest.resampled, 0)
    # Means over different scenarios cannot be compared.
    complete = played.all(axis=0)
    signals = np.array([entry.signal for entry in contest.entries])
    ranks = _ranks(only(resampled, complete[:, None]))
    first = ranks == 1
    uncertain = contest.replicated.any()
    score_low, score_high = only(np.quantile(resampled, INTERVAL, axis=1), uncertain)
    rank_low, rank_high = only(np.quantile(ranks, INTERVAL, axis=1, method="nearest"), uncertain)
    columns = {
        "rank": _ranks(only(overall, complete)),
        "rank_low": rank_low,
        "rank_high": rank_high,
        "signal_rank": 1 + ((overall < overall[:, None]) & (signals == signals[:, None])).sum(1),
        "score": overall,
        "score_low": score_low,
        "score_high": score_high,
        "chance_best": only((first / first.sum(0).clip(min=1)).mean(1), complete & uncertain),
        "scenarios": played.sum(axis=0),
        "wins": ((_ranks(by_scenario.T) == 1) & (by_scenario.T < WORST)).sum(axis=1),
    }
    for name, values in contest.columns.items():
        columns.setdefault(name, np.nansum(values, 0) if name in SUMMED else mean(values, 0))
    if "crossings" in columns:
        days = np.nansum(contest.columns["detection_days"] * contest.columns["crossings"], 0)
        columns["detection_days"] = days / only(columns["crossings"], columns["crossings"] > 0)
    return columns


def advice(contest: Contest) -> Iterator[dict[str, Any]]:
    """For each situation the best entry, and the best one of another estimator."""
    for situation, rows, allowed in _situations(contest):
        overall = only(contest.columns["score"][rows].mean(axis=0), allowed)
        order = [place for place in np.argsort(overall, kind="stable") if overall[place] < WORST]
        if not order:
            continue
        best = contest.entries[order[0]]
        row = {
            "situation": situation,
            "profile": contest.profile,
            "lag": contest.lag,
            "scenarios": len(rows),
            "estimator": best.estimator,
            "signal": best.signal,
            "score": overall[order[0]],
        }
        if others := [at for at in order if contest.entries[at].estimator != best.estimator]:
            row["runner_up"], row["runner_up_signal"], _ = contest.entries[others[0]]
            row["runner_up_score"] = overall[others[0]]
            if contest.replicated[rows].any():
                resampled = contest.resampled[rows].mean(axis=0)
                row["confidence"] = np.mean(resampled[order[0]] < resampled[others[0]])
        yield row


def _situations(contest: Contest) -> Iterator[tuple[str, IntArray, BoolArray]]:
    """A name, the scenarios that stand for it and the entries that can be used in it."""
    everywhere, anyone = np.arange(len(contest.traits)), np.ones(len(contest.entries), dtype=bool)
    if contest.lag is not None:
        yield LAG_SITUATIONS[contest.lag], everywhere, anyone
        return
    yield "looking back", everywhere, anyone
    yield "deaths alone", everywhere, np.array([e.signal == "deaths" for e in contest.entries])
    for trait in dict.fromkeys(trait for traits in contest.traits for trait in traits):
        yield trait, np.flatnonzero([trait in traits for traits in contest.traits]), anyone


def _resample(scores: Scores) -> FloatArray:
    """Bootstrap means in which all entries get the same replicates, so that luck cancels.

    Drawing n - 1 of n gives the mean's true variance even for two (McCarthy and Snowden 1985).
    """
    overall = scores.columns["score"][:, None]
    values = np.where(np.isnan(scores.by_replicate), overall, scores.by_replicate)
    replicates = values.shape[1]
    rng = np.random.default_rng(scores.trials.seeds)
    draws = rng.integers(replicates, size=(RESAMPLES, max(1, replicates - 1)))
    return np.asarray(values[:, draws].mean(axis=-1))


def _ranks(values: FloatArray) -> FloatArray:
    """Along the first axis: one more than the number of lower values. NaN has no rank."""
    return only(1 + (values[None] < values[:, None]).sum(axis=1), ~np.isnan(values))
