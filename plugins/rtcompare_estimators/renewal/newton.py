"""One step of the components' log variances up their posterior."""

import math

from rtcompare import FloatArray

from .._compiled import vectorised

LONGEST_STEP = 2.0


@vectorised
def newton_step(
    found: FloatArray,
    expected: FloatArray,
    curvature: FloatArray,
    usual_logs: FloatArray,
    prior_strengths: FloatArray,
    step: FloatArray,
    logs: FloatArray,
) -> None:
    """Move `logs` by Newton's method. The evidence's `curvature` and `step` are overwritten.

    `found` and `expected` are those of `Variances.evidence`.
    """
    count = len(logs)
    for k in range(count):
        slope = 0.0
        for day in range(len(found)):
            slope += (found[day, k] - expected[day, k]) / 2
        lean = math.tanh((logs[k] - usual_logs[k]) / 2)
        # The last two terms shorten the step where the evidence is far from quadratic.
        curvature[k, k] += prior_strengths[k] * (1 - lean * lean) / 4 + abs(slope) / 2 + 0.1
        step[k] = slope - prior_strengths[k] * lean / 2
    # Gauss-Jordan elimination, which needs no pivoting as the curvature is positive definite.
    for k in range(count):
        for i in range(count):
            if i != k:
                factor = curvature[i, k] / curvature[k, k]
                step[i] -= factor * step[k]
                for j in range(k, count):
                    curvature[i, j] -= factor * curvature[k, j]
    for k in range(count):
        logs[k] += min(max(step[k] / curvature[k, k], -LONGEST_STEP), LONGEST_STEP)
