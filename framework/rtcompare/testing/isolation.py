"""Run the checks in a process of their own, so that a plugin's hang or death is a finding."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ..model import InputError, RtcompareError
from ..registry import Registry
from .subject import Subject
from .suite import CHECKS, Finding, findings, not_run_after

START_LIMIT = 300.0
# A short limit for the estimator's calls must not cut the imports short.
LOADING, LEAST_FOR_LOADING = "loading the plugins", 30.0


def check_in_process_of_its_own(
    name: str,
    parameters: Mapping[str, Mapping[str, Any]],
    plugin_files: Sequence[Path],
    time_limit: float,
) -> Iterator[Finding]:
    """Each finding as it comes. `time_limit` holds for every single call of the estimator."""
    context = multiprocessing.get_context("spawn")
    messages, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(theirs, name, parameters, plugin_files))
    process.start()
    theirs.close()
    waiting, doing, limit = list(CHECKS), "starting", START_LIMIT
    try:
        while waiting:
            try:
                message = messages.recv() if messages.poll(limit) else None
            except (EOFError, OSError):
                process.join(5)
                fault = f"Its process died (exit status {process.exitcode}) while {doing}."
                fix = "Raise an exception instead of exiting, and look for faults in compiled code."
                break
            if message is None:
                fault = f"It was stopped after {limit:g} s while {doing}."
                fix = "Give every loop a bound, or raise --time-limit if the method is that slow."
                break
            if isinstance(message, RtcompareError):
                raise message
            if isinstance(message, Finding):
                waiting.remove(message.check)
                yield message
            else:
                doing = message
                limit = max(time_limit, LEAST_FOR_LOADING) if doing == LOADING else time_limit
        else:
            return
        yield Finding(waiting[0], "failed", f"{fault} {fix}")
        yield from not_run_after(waiting[0])
    finally:
        process.kill()
        process.join()
        messages.close()


def _work(
    messages: Connection,
    name: str,
    parameters: Mapping[str, Mapping[str, Any]],
    plugin_files: Sequence[Path],
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # What a plugin prints stays out of the report.
    os.dup2(2, 1)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        messages.send(LOADING)
        registry = Registry(plugin_files)
        if name not in registry.estimators and name in registry.sources:
            raise InputError(f"{name!r} is a source. Try it with `rtcompare data {name}`.")
        estimator = registry.get("estimator", name)
        for owner, values in parameters.items():
            registry.get("estimator", owner).parse(values)
        own = parameters.get(name, {})
        subject = Subject(estimator, own, registry, lambda on: messages.send(f"running on {on}"))
        estimator.parse(own)
        for finding in findings(subject):
            messages.send(finding)
    except RtcompareError as error:
        messages.send(error)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
