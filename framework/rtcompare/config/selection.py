"""Resolve a configuration's names against the plugins, before any work starts."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import BaseModel

from ..engine.overrides import Overrides
from ..engine.plan import Plan
from ..engine.pool import PoolRunner
from ..engine.task import Runner
from ..model import InputError, Parameters, Series, Source, SourceRequest, unknown
from ..model.errors import Unavailable
from ..model.pathogens import pathogen
from ..model.settings import validated
from ..registry import Registry, check_name
from .estimators import Methods, choose_estimators
from .intervals import parse_delay, parse_generation
from .schema import Config, OutletConfig, Scoped, SourceConfig

if TYPE_CHECKING:
    from ..ingest.tables import Table


@dataclass(frozen=True)
class ChosenSource:
    """A source plugin under the name, and with the settings, that the user gave it."""

    name: str
    source: Source
    location: "str | Table | None"
    regions: list[str]
    level: int | None
    options: Mapping[str, Any]
    overrides: Overrides
    incomplete: int | None = None
    """How many of the last reports are still filling in, if the user has said so."""

    @property
    def is_local(self) -> bool:
        return isinstance(self.location, str) and "://" not in self.location

    def for_workers(self) -> Self:
        """Leave out the plugin's code, and the address and the options, which may be secret."""
        # A plugin's subclass of `Source` is its code too.
        plain = Source(**{field.name: getattr(self.source, field.name) for field in fields(Source)})
        source = replace(plain, read=_read_nothing, options=Parameters, url="")
        return replace(self, source=source, location=None, options={})


def _read_nothing(request: SourceRequest) -> list[Series]:
    return []


@dataclass(frozen=True)
class ChosenOutlet:
    """A publisher or notifier with its options."""

    name: str
    plugin: Any
    options: Parameters


def choose_sources(config: Config, registry: Registry) -> list[ChosenSource]:
    """The configured sources, or else every source that needs no location."""
    tables = config.sources or {
        name: SourceConfig()
        for name, source in registry.sources.items()
        if not source.needs_location
    }
    return [_choose_source(name, table, config, registry) for name, table in tables.items()]


def _choose_source(
    name: str, table: SourceConfig, config: Config, registry: Registry
) -> ChosenSource:
    if table.plugin is None and table.location is None and Path(name).exists() and "." in name:
        raise InputError(f"{name!r} is a path, not a source. Name its source: NAME={name}.")
    source: Source = registry.get("source", table.plugin or name)
    check_name("source", name)
    if source.needs_location and table.location is None:
        raise InputError(
            f"Source {name!r} needs a path or address: give {name}=PATH, or `location`."
        )
    options = table.model_extra or {}
    parse_options(source.options, options, f"sources.{name}", SourceConfig)
    labels = table.model_dump(include={"title", "credit", "licence", "archived"}, exclude_none=True)
    if table.plugin and "title" not in labels:
        labels["title"] = name
    own_scope = table if table.regions or table.level is not None else config
    return ChosenSource(
        name,
        replace(source, **labels),
        table.location,
        own_scope.regions,
        own_scope.level,
        options,
        overrides_of(table) if table.pathogen else overrides_of(config, table),
        config.incomplete if table.incomplete is None else table.incomplete,
    )


def overrides_of(*scopes: Scoped) -> Overrides:
    """Gather what the scopes say of the pathogen, each winning over those before it."""
    name = next((s.pathogen for s in reversed(scopes) if s.pathogen), None)
    generation = next((s.generation for s in reversed(scopes) if s.generation is not None), None)
    delays = {signal: text for scope in scopes for signal, text in scope.delay.items()}
    parsed = {text: parse_delay(text) for text in set(delays.values())}
    return Overrides(
        pathogen(name) if name else None,
        None if generation is None else parse_generation(generation),
        {signal: parsed[text] for signal, text in delays.items()},
    )


def choose_plan(
    config: Config, registry: Registry, methods: Methods | None = None, with_installed: bool = False
) -> Plan:
    """Plan the configuration's estimators, or in their place a Python caller's `methods`."""
    given = (config.estimators or None) if methods is None else methods
    chosen = choose_estimators(given, registry, with_installed)
    estimators = [each for each in chosen if not each.unavailable]
    unavailable = [each for each in chosen if each.unavailable]
    if unavailable and not estimators:
        raise Unavailable(" ".join(each.unavailable_notice for each in unavailable))
    plan = Plan(
        estimators, config.profiles, config.signals, config.parameters, config.seed, unavailable
    )
    for name, values in config.parameters.items():
        (plan.by_name.get(name) or registry.get("estimator", name)).parse(values)
    return plan


def open_runner(
    config: Config, registry: Registry, plan: Plan, folders: Sequence[Path] = ()
) -> AbstractContextManager[Runner]:
    """`folders` are those whose files the jobs will name."""
    if config.dask:
        from ..engine.cluster import DaskRunner

        return DaskRunner(
            config.dask, plan.estimators, registry.files, config.given_time_limit, folders
        )
    return PoolRunner(registry, config.worker_count, config.given_time_limit)


def choose_outlets(
    kind: str, tables: Mapping[str, OutletConfig], registry: Registry
) -> list[ChosenOutlet]:
    chosen = []
    for name, table in tables.items():
        check_name(kind, name)
        plugin = registry.get(kind, table.plugin or name)
        values = table.model_extra or {}
        options = parse_options(plugin.options, values, f"{kind}s.{name}", OutletConfig)
        chosen.append(ChosenOutlet(name, plugin, options))
    return chosen


def parse_options(
    options: type[Parameters], values: Mapping[str, Any], section: str, beside: type[BaseModel]
) -> Parameters:
    """A plugin's options, from a table that also holds the keys of `beside`."""
    for key in values:
        if key not in options.model_fields:
            known = [*options.model_fields, *beside.model_fields]
            raise unknown(f"setting in [{section}]", key, known)
    return validated(options, values, f"[{section}] setting")
