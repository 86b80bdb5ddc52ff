"""The benchmark's tables, as a pure function of the estimates. docs/scoring.md has the columns."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..model import FLAGS, QUANTILE_COLUMNS
from .answers import FAILED, Entry, Evidence
from .ranking import Contest, advice, ranking
from .scores import Scores, score
from .trials import Trials

ENTRY = ("estimator", "signal", "profile")
MODE = ("mode", "lag")
METRICS = (
    *("n", "availability", "mae", "bias", "wis", "coverage50", "coverage90", "side_of_one"),
    *("score", "coverage95", "flagged", "carried", "revision", "age_days"),
    *("crossings", "detection_days", "false_alarms", "tasks", "skipped", "failed", "seconds"),
)
COLUMNS = {
    "scores": ("scenario", *ENTRY, *MODE, *METRICS),
    "ranking": (
        *(*ENTRY, *MODE, "rank", "rank_low", "rank_high", "signal_rank"),
        *("score", "score_low", "score_high", "chance_best", "scenarios", "wins"),
        *(name for name in METRICS if name != "score"),
    ),
    "advice": (
        *("situation", "profile", *MODE, "scenarios", "estimator", "signal", "score"),
        *("runner_up", "runner_up_signal", "runner_up_score", "confidence"),
        *("untuned", "untuned_signal", "untuned_score", "untuned_confidence"),
    ),
    "replicates": ("scenario", "replicate", *ENTRY, *MODE, "score"),
    "problems": ("scenario", *ENTRY, "status", "reason", "tasks"),
    "examples": (
        *("scenario", *ENTRY, "estimand", "date", "scored", "truth", "true_r", "infections"),
        *("count", "r", *QUANTILE_COLUMNS.values(), "flag"),
    ),
    "scenarios": (
        *("scenario", "description", "traits", "version", "told_truth", "replicates", "cuts"),
        *("days", "first_scored", "last_scored", "signals"),
        *("generation_days", "told_generation_days", "delay_days", "told_delay_days"),
    ),
}
COUNTS = ("n", "tasks", "skipped", "failed")
COUNTS_OR_BLANK = ("lag", "crossings", "rank", "rank_low", "rank_high")
TEXT_OR_BLANK = ("runner_up", "runner_up_signal", "untuned", "untuned_signal")

# Columns of equal length, among which a single value stands for all rows.
Block = Mapping[str, Any]


def tabulate(evidence: Sequence[Evidence]) -> dict[str, pd.DataFrame]:
    scored = [scores for each in evidence for scores in score(each)]
    groups = defaultdict(list)
    for scores in scored:
        groups[scores.entries[0].profile, scores.lag].append(scores)
    contests = [Contest.of(group) for group in groups.values()]
    # The published profile mostly measures how far a paper's constants are from a scenario's.
    advised = [contest for contest in contests if contest.profile == "aligned"] or contests
    blocks: dict[str, list[Block]] = {
        "scores": [_labels(each) | each.columns for each in scored],
        "ranking": [_ranking(contest) for contest in contests],
        "advice": [row | _mode(contest.lag) for contest in advised for row in advice(contest)],
        "replicates": [_replicates(each) for each in scored],
        "problems": [row for each in evidence for row in _problems(each)],
        "examples": [block for each in evidence for block in _examples(each)],
        "scenarios": [_scenario(each.trials) for each in evidence],
    }
    return {name: _frame(blocks[name], columns) for name, columns in COLUMNS.items()}


def _frame(blocks: Sequence[Block], columns: Sequence[str]) -> pd.DataFrame:
    if not blocks:
        return pd.DataFrame(columns=list(columns))
    lengths = [max(np.size(values) for values in block.values()) for block in blocks]
    whole: dict[str, Any] = {}
    for name in columns:
        parts = [block.get(name, "" if name in TEXT_OR_BLANK else np.nan) for block in blocks]
        if all(np.ndim(part) == 0 for part in parts):
            whole[name] = pd.Series(parts).repeat(lengths).array
        else:
            whole[name] = np.concatenate(list(map(np.broadcast_to, parts, lengths)))
    types = dict.fromkeys(COUNTS, "int64") | dict.fromkeys(COUNTS_OR_BLANK, "Int64")
    return pd.DataFrame(whole).astype({name: types[name] for name in columns if name in types})


def _mode(lag: int | None) -> dict[str, Any]:
    return {"mode": "retrospective"} if lag is None else {"mode": "real_time", "lag": lag}


def _entries(entries: Sequence[Entry]) -> dict[str, Any]:
    return dict(zip(ENTRY, np.array(entries).T, strict=True))


def _labels(scores: Scores) -> dict[str, Any]:
    return {"scenario": scores.trials.scenario.name} | _entries(scores.entries) | _mode(scores.lag)


def _ranking(contest: Contest) -> Block:
    columns = _entries(contest.entries) | ranking(contest)
    order = np.lexsort((columns["score"], columns["rank"]))
    return {name: values[order] for name, values in columns.items()} | _mode(contest.lag)


def _replicates(scores: Scores) -> Block:
    entries, replicates = scores.by_replicate.shape
    return _labels(scores) | {
        **_entries([entry for entry in scores.entries for _ in range(replicates)]),
        "replicate": np.tile(np.arange(replicates), entries),
        "score": scores.by_replicate.ravel(),
    }


def _problems(evidence: Evidence) -> Iterator[Block]:
    for entry, answers in evidence.answers.items():
        counted = Counter(
            ("failed" if answers.status[where] == FAILED else "skipped", reason)
            for where, reason in sorted(answers.reasons.items())
        )
        for (status, reason), tasks in counted.items():
            row = {"scenario": evidence.trials.scenario.name, **entry._asdict()}
            yield row | {"status": status, "reason": reason, "tasks": tasks}


def _examples(evidence: Evidence) -> Iterator[Block]:
    """The first replicate, which nobody chose."""
    trials, series = evidence.trials, evidence.trials.series[0]
    shared = {
        "scenario": trials.scenario.name,
        "date": series.dates.astype("datetime64[ms]"),
        "scored": np.isin(np.arange(len(series)), trials.window),
        "true_r": trials.truth["instantaneous"][0],
        "infections": np.nan if trials.infections is None else trials.infections,
    }
    for entry, answers in evidence.answers.items():
        yield {
            **shared,
            **entry._asdict(),
            "estimand": answers.estimand,
            "truth": trials.truth[answers.estimand][0],
            "count": series.signals[entry.signal].reported,
            **dict(zip(["r", *QUANTILE_COLUMNS.values()], answers.final[0].T, strict=True)),
            "flag": np.array([*FLAGS, ""], dtype=object)[answers.final_flags[0]],
        }


def _scenario(trials: Trials) -> Block:
    scenario, series, told = trials.scenario, trials.series[0], trials.told[0]
    true, signal = series.epidemiology, trials.signals[0]
    assert true
    return {
        "scenario": scenario.name,
        "description": scenario.description,
        "traits": "; ".join(scenario.traits),
        "version": scenario.version,
        "told_truth": told == true,
        "replicates": trials.cuts.shape[0],
        "cuts": trials.cuts.shape[1],
        "days": len(series),
        "first_scored": trials.window[0],
        "last_scored": trials.window[-1],
        "signals": "; ".join(trials.signals),
        "generation_days": true.generation.mean,
        "told_generation_days": told.generation.mean,
        "delay_days": true.delays[signal].mean if signal in true.delays else np.nan,
        "told_delay_days": told.delays[signal].mean,
    }
