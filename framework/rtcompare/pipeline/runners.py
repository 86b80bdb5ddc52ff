"""Choose where tasks run."""

from contextlib import AbstractContextManager

from ..config.schema import Config
from ..engine.pool import PoolRunner, usable_cores
from ..engine.task import Runner
from ..registry import Registry


def open_runner(config: Config, registry: Registry) -> AbstractContextManager[Runner]:
    return PoolRunner(registry.files, config.workers or usable_cores(), config.time_limit)
