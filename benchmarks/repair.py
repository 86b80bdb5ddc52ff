"""How often repair changes clean series, how often it catches a backlog, and what it costs.

python benchmarks/repair.py
"""

import time
from datetime import date

import numpy as np

from rtcompare import Counts, FloatArray, Region, Series
from rtcompare.ingest.repair import repair

DAYS = 240
SERIES = 600
WEEKDAYS = ([1.0], [1.3, 1.2, 1.1, 1.1, 1.1, 0.7, 0.5])
MULTIPLES = (3, 5, 10, 20)


def repaired(values: FloatArray) -> Counts:
    series = Series(Region("XX", "Test"), date(2020, 3, 2), {"cases": Counts.daily(values)})
    return repair(series).signals["cases"]


def epidemic(
    random: np.random.Generator, size: float, level: float
) -> tuple[FloatArray, FloatArray]:
    """The mean and the counts of a series of waves. `size` is the negative binomial's."""
    waves = np.sin(np.arange(DAYS) / random.uniform(12, 40) + random.uniform(0, 6))
    weekdays = np.resize(WEEKDAYS[random.integers(2)], DAYS)
    mean = level * np.exp(random.uniform(0, 2) * waves) * weekdays
    return mean, random.poisson(random.gamma(size, mean / size)).astype(float)


def caught(random: np.random.Generator, size: float, multiple: int, day: int) -> bool:
    mean, values = epidemic(random, size, 1000)
    values[day] = round(multiple * mean[day - 6 : day + 1].mean())
    return bool(repaired(values).imputed[day])


def milliseconds(values: FloatArray) -> float:
    start = time.process_time()
    for _ in range(500):
        repaired(values)
    return (time.process_time() - start) * 1000 / 500


def main() -> None:
    random = np.random.default_rng(2020)
    print("noise, clean series changed, backlogs caught inside / on the last day at", MULTIPLES)
    for name, size in (("Poisson", 1e9), ("size 10", 10), ("size 5", 5), ("size 2", 2)):
        levels = 10 ** random.uniform(-1, 5, SERIES)
        changed = sum(bool(repaired(epidemic(random, size, level)[1]).repairs) for level in levels)
        shares = [
            " / ".join(
                f"{np.mean([caught(random, size, multiple, day) for _ in range(100)]):.0%}"
                for day in (DAYS // 2, DAYS - 1)
            )
            for multiple in MULTIPLES
        ]
        print(name, f"{changed} of {SERIES}", *shares, sep=" | ")

    clean = epidemic(random, 10, 300)[1]
    weekdays_only = np.where(np.arange(DAYS) % 7 < 5, np.cumsum(clean), 0)
    faulty = np.diff(np.maximum.accumulate(weekdays_only), prepend=0)
    faulty[[72, 150]] = 30_000, -2_000
    print(f"CPU time for {DAYS} days: {milliseconds(clean):.2f} ms if clean,", end=" ")
    print(f"{milliseconds(faulty):.2f} ms with weekend batches, a backlog and a revision")


if __name__ == "__main__":
    main()
