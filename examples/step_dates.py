"""How many days early or late each method dates a clean step in R, as CSV."""

import numpy as np

import rtcompare
from rtcompare.truth import Reporting, observe, renewal

STEP = 150
GENERATION = rtcompare.Distribution.gamma(4.8, 2.3, first_day=1)
INCUBATION = rtcompare.Distribution.gamma(5.3, 3.2)
DELAYS: dict[rtcompare.Signal, rtcompare.Distribution] = {
    "cases": INCUBATION + rtcompare.Distribution.gamma(5.5, 3.8),
    "deaths": INCUBATION + rtcompare.Distribution.gamma(15.0, 6.9),
}


def step(before: float, after: float) -> rtcompare.Series:
    r = np.where(np.arange(STEP + 80) < STEP, before, after)
    unit = renewal(r, generation=GENERATION, initial=1).infections[STEP]
    outbreak = renewal(r, generation=GENERATION, initial=1e6 / unit)
    return observe(outbreak, {s: Reporting(delay) for s, delay in DELAYS.items()})[STEP - 60 :]


def days_late(estimate: rtcompare.Estimate, series: rtcompare.Series, levels: list[float]) -> float:
    """R changes between two days, so the true step lies half a day before the first new one."""
    day = np.arange(len(estimate)) + (estimate.start - series.start).days - 59.5
    near = np.abs(day) < 20
    progress = (estimate.r[near] - levels[0]) / (levels[1] - levels[0])
    passed = int(np.argmax(progress >= 0.5))
    around = slice(passed - 1, passed + 1)
    return float(np.interp(0.5, progress[around], day[near][around]))


if __name__ == "__main__":
    print("estimator,signal,before,after,days_late")
    for levels in ([0.9, 1.3], [1.3, 0.8], [2.0, 0.8]):
        series = step(*levels)
        results = rtcompare.fit(series, ["cori", "renewal"])
        for name in ("cori", "renewal"):
            for signal in DELAYS:
                late = days_late(results.get(name, signal=signal), series, levels)
                print(f"{name},{signal},{levels[0]},{levels[1]},{late:.1f}")
