"""What a Python call and a command have in common: settings, plugins, and someone to tell."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias, TypedDict

from ..config.estimators import Methods, is_installed, nested_parameters
from ..config.loading import configure
from ..config.schema import Config
from ..config.selection import choose_plan, open_runner
from ..engine.plan import Plan
from ..engine.pool import PoolRunner
from ..engine.task import InlineRunner, Runner
from ..model import Decline, Distribution, InputError, Profile, unknown
from ..pipeline.reporter import Reporter
from ..registry import Registry
from .head_start import StartedRunner

PathLike: TypeAlias = str | os.PathLike[str]
Interval: TypeAlias = Distribution | PathLike
# The options of the Python calls that are settings of the same name.
SETTINGS = ("seed", "workers", "strict", "pathogen", "level", "as_of", "offline", "incomplete")


class MethodOptions(TypedDict, total=False):
    """What `estimate`, `fit` and `score` share."""

    with_installed: bool
    profile: Profile | Sequence[Profile]
    param: Mapping[str, Any]
    plugin: PathLike | Sequence[PathLike]
    seed: int
    workers: int
    strict: bool


@dataclass
class Session:
    """A command makes one from its options and the settings file, a call with `python_session`."""

    config: Config
    reporter: Reporter
    from_python: bool = False
    """Estimators then run in this process, unless the caller gives `workers`."""
    first_error: BaseException | None = field(default=None, init=False)
    """What an estimator raised in this process, to be the cause of our own error."""
    plugins_on_demand: bool = False
    """Whether the built-in plugins that the work does not need stay unloaded."""
    _started: Runner | None = field(default=None, init=False)

    @cached_property
    def registry(self) -> Registry:
        registry = Registry(self.config.plugins, self.plugins_on_demand)
        for plugin in registry.broken:
            self.reporter.warn(f"Plugin {plugin.name} did not load: {plugin.error}")
        return registry

    def plan(self, methods: Methods | None = None, with_installed: bool = False) -> Plan:
        plan = choose_plan(self.config, self.registry, methods, with_installed)
        for estimator in plan.unavailable:
            self.reporter.warn(estimator.unavailable_notice)
        chosen = {*plan.by_name, *(estimator.name for estimator in plan.unavailable)}
        # A settings file may hold parameters for later. In a call they can only be a slip.
        for name in self.config.parameters.keys() - chosen if self.from_python else ():
            raise unknown("estimator in `param`", name, plan.by_name)
        return plan

    def runner(self, plan: Plan) -> AbstractContextManager[Runner]:
        if self.from_python and self.config.workers is None:
            return nullcontext(InlineRunner(plan.by_name, self._keep_first_error))
        for estimator in plan.estimators:
            if not is_installed(estimator, self.registry):
                raise InputError(
                    f"Worker processes cannot load {estimator.name!r}, which is no plugin. "
                    "Leave out `workers`, or put it in a file and give `plugin`."
                )
        if self._started:
            return nullcontext(self._started)
        return open_runner(self.config, self.registry, plan)

    @contextmanager
    def with_worker_started(self) -> Iterator[None]:
        """Let a local worker load the estimators while this process reads the data."""
        if self.config.dask:
            yield
            return
        config = self.config
        with PoolRunner(self.registry, config.worker_count, config.given_time_limit) as pool:
            self._started = StartedRunner(pool, self.registry, config.estimators)
            try:
                yield
            finally:
                self._started = None

    def spelling(self, option: str) -> str:
        """An option's name as this user would write it."""
        return f"`{option}`" if self.from_python else f"--{option.replace('_', '-')}"

    def _keep_first_error(self, error: BaseException) -> None:
        if not isinstance(error, Decline):
            self.first_error = self.first_error or error


@contextmanager
def python_session(
    options: Mapping[str, Any], reporter: Reporter, **more: Any
) -> Iterator[Session]:
    """Turn a call's options, and `more` settings, into a session. No settings file is read.

    The workspace is temporary, unless the caller names one.
    """
    overrides = {name: options.get(name) for name in SETTINGS} | more
    overrides["plugins"] = [Path(file) for file in listed(options.get("plugin"))]
    overrides["profiles"] = listed(options.get("profile", "aligned"))
    settings = {"parameters": nested_parameters(options.get("param"))}
    with TemporaryDirectory(prefix="rtcompare-") as folder:
        overrides["workspace"] = Path(
            options.get("workspace") or f"{folder}/workspace"
        ).expanduser()
        yield Session(configure(settings, overrides=overrides), reporter, from_python=True)


def given_options(options: Mapping[str, Any], known: Iterable[str], call: str) -> dict[str, Any]:
    """Keep the options that are not None. A misspelt one is an error."""
    names = list(known)
    for name in options:
        if name not in names:
            raise unknown("option", name, names, fix=f"See help(rtcompare.{call}).")
    return {name: value for name, value in options.items() if value is not None}


def listed(value: Any) -> list[Any]:
    """One value stands for a list of one."""
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
