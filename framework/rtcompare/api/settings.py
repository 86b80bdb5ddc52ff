"""From a call's options to a configuration, a plan and a runner. No settings file is read."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias, TypedDict

from ..config.intervals import FORMS
from ..config.loading import configure
from ..config.schema import Config
from ..config.selection import premises_of
from ..engine.plan import Plan, Premises
from ..engine.task import Outcome, Runner, Task, perform
from ..model import (
    SIGNALS,
    Distribution,
    Estimate,
    Estimator,
    InputError,
    Profile,
    Signal,
    unknown,
)
from ..pipeline.runners import open_runner
from ..registry import Registry
from .methods import Methods, choose_estimators, is_installed, nested_parameters
from .notices import Notices

PathLike: TypeAlias = str | os.PathLike[str]
Interval: TypeAlias = Distribution | PathLike


class MethodOptions(TypedDict, total=False):
    """What `estimate`, `fit` and `score` share."""

    with_installed: bool
    profile: Profile | Sequence[Profile]
    param: Mapping[str, Any]
    plugin: PathLike | Sequence[PathLike]
    seed: int
    workers: int
    strict: bool


def given_options(options: Mapping[str, Any], known: Iterable[str], call: str) -> dict[str, Any]:
    """Those that are not None. A misspelt one is an error."""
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


@contextmanager
def configured(workspace: PathLike | None, **settings: Any) -> Iterator[Config]:
    """With a temporary workspace, unless the caller names one."""
    with TemporaryDirectory(prefix="rtcompare-") as folder:
        chosen = Path(workspace or Path(folder, "workspace")).expanduser()
        yield configure({}, overrides={**settings, "workspace": chosen})


def registry_of(options: Mapping[str, Any], notices: Notices) -> Registry:
    registry = Registry([Path(file) for file in listed(options.get("plugin"))])
    for plugin in registry.broken:
        notices.warn(f"Plugin {plugin.name} did not load: {plugin.error}")
    return registry


def method_settings(options: Mapping[str, Any]) -> dict[str, Any]:
    same = {name: options.get(name) for name in ("seed", "workers", "strict")}
    return {**same, "profiles": listed(options.get("profile", "aligned"))}


def plan_of(
    methods: Methods | None, options: Mapping[str, Any], config: Config, registry: Registry
) -> Plan:
    estimators = choose_estimators(methods, registry, options.get("with_installed", False))
    parameters = nested_parameters(options.get("param"), estimators)
    return Plan(estimators, config.profiles, config.signals, parameters, config.seed)


def premises_from(pathogen: str | None, generation: Any, delay: Any) -> Premises:
    """Intervals may be written as on the command line, or be `Distribution` objects."""
    by_signal = {} if delay is None else delay
    if not isinstance(by_signal, Mapping):
        by_signal = dict.fromkeys(SIGNALS, delay)
    delays: dict[Signal, Distribution] = {}
    texts = {}
    for signal, interval in by_signal.items():
        if signal not in SIGNALS:
            raise unknown("signal", str(signal), SIGNALS)
        if isinstance(interval, Distribution):
            delays[signal] = interval
        else:
            texts[signal] = _text("delay", interval)
    own = generation if isinstance(generation, Distribution) else None
    text = None if own or generation is None else _text("generation", generation)
    parsed = premises_of(
        configure({}, overrides={"pathogen": pathogen, "generation": text, "delay": texts})
    )
    return Premises(parsed.pathogen, own or parsed.generation, {**parsed.delays, **delays})


def _text(name: str, interval: object) -> str:
    if not isinstance(interval, str | os.PathLike):
        raise InputError(
            f"`{name}` is a {type(interval).__name__}, which leaves its shape or its first day "
            f"open. {FORMS} An rtcompare.Distribution also does."
        )
    return str(os.fspath(interval))


@dataclass
class InProcess:
    """A runner that keeps the first failure's exception, whose traceback an author needs."""

    estimators: Mapping[str, Estimator]
    errors: dict[str, Exception] = field(default_factory=dict)

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Outcome]]:
        for task in tasks:
            yield task, self._perform(task, self.estimators[task.estimator])

    def _perform(self, task: Task, estimator: Estimator) -> Outcome:
        raised = []

        def watched(*arguments: Any) -> Estimate:
            try:
                return estimator.function(*arguments)
            except Exception as error:
                raised.append(error)
                raise

        outcome = perform(task, replace(estimator, function=watched))
        if outcome.status == "failed" and raised:
            self.errors.setdefault(estimator.name, raised[0])
        return outcome


def first_error(runner: Runner) -> Exception | None:
    return next(iter(runner.errors.values()), None) if isinstance(runner, InProcess) else None


def runner_for(config: Config, registry: Registry, plan: Plan) -> AbstractContextManager[Runner]:
    if config.workers is None:
        return nullcontext(InProcess({each.name: each for each in plan.estimators}))
    for estimator in plan.estimators:
        if not is_installed(estimator, registry):
            raise InputError(
                f"Worker processes cannot load {estimator.name!r}, which is no plugin. "
                "Leave out `workers`, or put it in a file and give `plugin`."
            )
    return open_runner(config, registry, plan)
