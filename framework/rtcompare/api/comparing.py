"""`compare`: how far estimators agree."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import pandas as pd
import pyarrow as pa

from ..agreement import Rule, daily_agreement
from ..engine.pathogens import covid19
from ..model import Distribution, InputError, Result
from ..registry import RESERVED, Registry
from .frames import Background, Declaration, results_in, to_frame
from .notices import Notices
from .results import Results
from .settings import Interval, premises_from


def compare(
    estimates: pd.DataFrame | Results,
    *,
    pathogen: str | None = None,
    generation: Interval | None = None,
) -> pd.DataFrame:
    """The consensus, spread and verdict for each day: the table of `export agreement`.

    Args:
        estimates: What `estimate` returns, or any table with `estimator`, `date` and `r`.
        pathogen, generation: A case R is compared one generation interval later. Give either
            only for a table that has lost its `attrs`, as one read from CSV has.
    """
    frame = estimates.estimates if isinstance(estimates, Results) else estimates
    everything = list(results_in(frame))
    notices, background = Notices(), Background.of(frame)
    declared = declarations([r for *_, results in everything for r in results], background, notices)
    if not declared:
        raise InputError("The table holds no estimator's result, so there is nothing to compare.")
    premises = premises_from(pathogen, generation, None)
    given = premises.generation or (pathogen and (premises.pathogen or covid19()).generation)
    tables, defaulted = [], False
    for source, region, results in everything:
        days = background.generation_days.get(f"{source}/{region}")
        defaulted |= not (given or days)
        table = daily_agreement(
            results,
            declared,
            Rule.plain(),
            generation=given or (_with_mean(days) if days else covid19().generation),
            last=max(e.start + timedelta(len(e) - 1) for r in results if (e := r.estimate)),
        )
        for name, label in (("region", region), ("source", source)):
            table = table.add_column(0, name, pa.array([label] * len(table), pa.string()))
        tables.append(table)
    if defaulted and any(each.estimand == "case" for each in declared.values()):
        notices.note(
            f"Assumed COVID-19's generation interval ({covid19().generation.mean:.1f} d) to date "
            "the case R. Give `pathogen` or `generation`."
        )
    notices.issue()
    return to_frame(tables)


def declarations(
    results: Sequence[Result], background: Background, notices: Notices
) -> dict[str, Declaration]:
    """Each estimator's own, or else that of the installed one of its name."""
    names = [r.estimator for r in results if ("estimator", r.estimator) not in RESERVED]
    installed = Registry().estimators if set(names) - background.estimators.keys() else {}
    declared = {}
    for name in dict.fromkeys(names):
        if known := background.estimators.get(name) or installed.get(name):
            declared[name] = Declaration(known.family, known.estimand, known.signals)
        else:
            signals = dict.fromkeys(r.signal for r in results if r.estimator == name)
            declared[name] = Declaration(name, "instantaneous", list(signals))
            notices.note(f"Assumed that {name}, which is not installed, gives the instantaneous R.")
    return declared


def _with_mean(days: float) -> Distribution:
    """Agreement depends on the generation interval only through its mean."""
    return Distribution((1 - np.abs(np.arange(days + 2) - days)).clip(min=0))
