"""The plugin hooks. Each only registers objects: it returns a list of them."""

from collections.abc import Iterable

import pluggy

from .model import Estimator, Notifier, Publisher, Scenario, Source

hookspec = pluggy.HookspecMarker("rtcompare")
hookimpl = pluggy.HookimplMarker("rtcompare")


@hookspec
def rtcompare_sources() -> Iterable[Source]:
    """Publishers of counts."""
    return ()


@hookspec
def rtcompare_estimators() -> Iterable[Estimator]:
    """Methods that estimate R."""
    return ()


@hookspec
def rtcompare_scenarios() -> Iterable[Scenario]:
    """Epidemics with a known R, for the benchmark."""
    return ()


@hookspec
def rtcompare_publishers() -> Iterable[Publisher]:
    """Ways to deploy the site."""
    return ()


@hookspec
def rtcompare_notifiers() -> Iterable[Notifier]:
    """Ways to tell people of alerts."""
    return ()
