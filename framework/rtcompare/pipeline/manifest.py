"""Describe a run's plugins, sources and settings for its manifest."""

import platform
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from statistics import median_low
from typing import Any

from ..config.schema import Config
from ..engine.overrides import Overrides
from ..engine.plan import Plan
from ..model import (
    Assumptions,
    Distribution,
    Estimator,
    Parameters,
    Series,
    Signal,
    days_between_reports,
    last_report,
)
from ..model.pathogens import covid19
from ..model.redaction import is_private
from ..model.settings import json_schema
from ..registry import Registry
from ..store import manifest as records
from .fetch import Fetched

LIBRARIES = ("rtcompare", "numpy", "scipy", "pandas", "pyarrow", "cvxpy", "numba")


def describe_run(config: Config, registry: Registry, plan: Plan) -> records.Manifest:
    return records.Manifest(
        started=datetime.now(UTC),
        as_of=config.as_of,
        seed=config.seed,
        profiles=list(plan.profiles),
        settings=_settings(config, registry),
        libraries={"python": platform.python_version(), **{n: version(n) for n in LIBRARIES}},
        plugins=[
            records.PluginRecord(name=plugin.name, origin=plugin.origin, error=plugin.error)
            for plugin in registry.plugins
        ],
        estimators={
            name: _describe_estimator(e, plan, registry) for name, e in plan.by_name.items()
        },
    )


def _settings(config: Config, registry: Registry) -> dict[str, Any]:
    """Without the sources' options that are secrets or addresses."""
    settings = config.shareable()
    for name, table in settings["sources"].items():
        options = registry.sources[table["plugin"] or name].options
        for key, value in (config.sources[name].model_extra or {}).items():
            if is_private(options, key, value):
                del table[key]
    return settings


def describe_source(fetched: Fetched, all_series: Sequence[Series]) -> records.SourceRecord:
    source, loaded = fetched.chosen.source, fetched.loaded
    reason = f"{loaded.stale} {loaded.held}".strip() if loaded else fetched.error
    overrides = fetched.chosen.overrides
    by_pathogen = {
        name: _describe_series([each for each in all_series if each.pathogen == name], overrides)
        for name in dict.fromkeys(series.pathogen for series in all_series)
    }
    whole = next(iter(by_pathogen.values())) if len(by_pathogen) == 1 else None
    return records.SourceRecord(
        plugin=source.name,
        version=source.version,
        title=source.title or source.name,
        description=source.description,
        credit=source.credit,
        licence=source.licence,
        homepage=source.homepage,
        archived=source.archived,
        simulated=source.simulated,
        status="failed" if loaded is None else "stale" if reason else "ok",
        reason=reason,
        held=loaded.held if loaded else "",
        notes=list(loaded.notes) if loaded else [],
        inputs=[
            records.InputRecord(name=file.name, sha256=file.sha256, size=file.size)
            for file in (loaded.inputs if loaded else [])
        ],
        pathogens=by_pathogen,
        pathogen=_main_pathogen(fetched),
        **dict(whole or _describe_series(all_series, overrides)),
    )


def _main_pathogen(fetched: Fetched) -> str | None:
    """A source's only pathogen. Among several, it is that of the series which name none."""
    several = fetched.has_several_pathogens
    plain = [series for series in fetched.series() if not (several and series.pathogen)]
    named = fetched.chosen.overrides.select(plain[:1], several)
    return named[0].pathogen if named else None


def _describe_series(all_series: Sequence[Series], overrides: Overrides) -> records.PathogenRecord:
    known = [each for series in all_series if (each := overrides.epidemiology(series))]
    signals = dict.fromkeys(signal for series in all_series for signal in series.signals)
    delays = {signal: _common([each.delays.get(signal) for each in known]) for signal in signals}
    return records.PathogenRecord(
        regions=len({series.region.key for series in all_series}),
        last_date=max(filter(None, map(last_report, all_series)), default=None),
        days_between_reports=median_low(map(days_between_reports, all_series)) if all_series else 1,
        generation=_common([each.generation for each in known]),
        delays={signal: delay for signal, delay in delays.items() if delay},
    )


def _common(distributions: Sequence[Distribution | None]) -> records.IntervalRecord | None:
    distinct = set(distributions)
    if len(distinct) != 1 or (only := distinct.pop()) is None:
        return None
    return records.IntervalRecord.of(only)


def _describe_estimator(
    estimator: Estimator, plan: Plan, registry: Registry
) -> records.EstimatorRecord:
    parameters = estimator.parse(plan.parameters.get(estimator.name, {}))
    plugin = registry.provider("estimator", estimator.name)
    return records.EstimatorRecord(
        version=estimator.version,
        origin=plugin.origin if plugin else "",
        family=estimator.family,
        description=estimator.description,
        citation=estimator.citation,
        signals=list(estimator.signals),
        estimand=estimator.estimand,
        assumes=list(estimator.assumes),
        parameters=describe_parameters(estimator.parameters, parameters),
        deconvolves=estimator.deconvolves,
        shifts=_shifts(estimator, parameters),
        twin_of=estimator.twin_of,
    )


def describe_parameters(
    fields: type[Parameters], given: Parameters | None = None
) -> list[records.ParameterRecord]:
    schema = json_schema(fields)
    values = given.model_dump(mode="json") if given else {}
    return [
        records.ParameterRecord(
            name=name,
            type=_type_in_words(field),
            description=" ".join(field.get("description", "").split()),
            default=field.get("default"),
            value=values.get(name),
        )
        for name, field in schema.get("properties", {}).items()
    ]


def _type_in_words(field: Mapping[str, Any]) -> str:
    if choices := field.get("enum"):
        return ", ".join(map(str, choices))
    if options := field.get("anyOf"):
        return " or ".join(_type_in_words(o) for o in options if o.get("type") != "null")
    if "items" in field:
        return f"list of {_type_in_words(field['items'])}"
    return str(field.get("format") or field.get("const") or field.get("type") or "value")


def _shifts(estimator: Estimator, parameters: Parameters) -> dict[Signal, int]:
    default = covid19()
    try:
        return {
            signal: estimator.shift(Assumptions(default.generation, delay, signal), parameters)
            for signal, delay in default.delays.items()
            if signal in estimator.signals
        }
    except Exception:
        # The plugin's own tasks will fail on the same fault, and show it.
        return {}
