"""Choose where tasks run."""

from contextlib import AbstractContextManager

from ..config.schema import Config
from ..engine.cluster import DaskRunner
from ..engine.plan import Plan
from ..engine.pool import PoolRunner
from ..engine.task import Runner
from ..registry import Registry


def open_runner(config: Config, registry: Registry, plan: Plan) -> AbstractContextManager[Runner]:
    if config.dask:
        return DaskRunner(config.dask, plan.estimators, registry.files, config.time_limit)
    return PoolRunner(registry.files, config.worker_count, config.time_limit)
