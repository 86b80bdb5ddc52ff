"""Digests of everything that a result depends on. An equal digest means an equal result."""

import hashlib
import json
from collections.abc import Iterable

from ..model import Series
from ..registry import framework_digest
from .plan import Step


def combine(parts: Iterable[object]) -> str:
    """One digest of bytes, and of anything else by its `repr`."""
    digest = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else repr(part).encode()
        digest.update(len(data).to_bytes(8, "little") + data)
    return digest.hexdigest()[:32]


def of_series(series: Series) -> str:
    """Of a series as published, before repair."""
    parts: list[object] = [framework_digest(), series.region, series.start, series.incomplete_from]
    for signal, counts in sorted(series.signals.items()):
        parts += [signal, counts.reported.tobytes(), counts.span.tobytes()]
        if counts.repairs:  # Repair leaves such counts as they are.
            parts += [counts.count.tobytes(), counts.imputed.tobytes()]
    for estimand, values in sorted(series.truth.items()):
        parts += [estimand, values.tobytes()]
    return combine([*parts, None if series.imported is None else series.imported.tobytes()])


def of_step(step: Step, series_fingerprint: str) -> str:
    parts: list[object] = [series_fingerprint, step.estimator.name, step.estimator.version]
    parts += [step.signal, step.profile, step.reason]
    parts += [json.dumps(dict(step.parameters), sort_keys=True, default=str)]
    if given := step.assumptions:
        parts += [given.generation.probabilities.tobytes(), given.delay.probabilities.tobytes()]
        parts += [given.paper_generation, given.paper_delay, given.seed]
    return combine(parts)
