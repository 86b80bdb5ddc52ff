"""Compare `renewal`'s Laplace approximation with long MCMC runs on the exact posterior.

    PYTHONPATH=tests python benchmarks/renewal_mcmc.py [--steps N]

Both use the fitted variances, so this checks the approximation and not the choice of variances.
Gaps are in posterior standard deviations of log R, over the days that have reports.
"""

import argparse

import numpy as np
import pandas as pd

from rtcompare_estimators.renewal.layout import LEVEL
from support.renewal_exact import Exact, small_fit

CHAINS = 32


def compare(infections: float, steps: int) -> dict[str, float]:
    fitted = small_fit(infections)
    days = slice(-fitted.model.origin, None)
    draws, accepted = Exact(fitted).sample(steps, CHAINS)
    draws = draws[:, :, days]
    mode, sd = fitted.solution.path.effects[days, LEVEL], fitted.solution.level_sd[days]
    spread = draws.std(axis=(0, 1))
    held = (np.abs(draws - mode) < 1.6449 * sd).mean(axis=(0, 1))
    return {
        "median count": np.median(fitted.model.reports.totals),
        "accepted": accepted,
        "R-hat": np.sqrt(spread**2 / draws.var(axis=0).mean(axis=0)).max(),
        "largest gap of medians": (np.abs(np.median(draws, axis=(0, 1)) - mode) / spread).max(),
        "least sd ratio": (sd / spread).min(),
        "most sd ratio": (sd / spread).max(),
        "least mass in 90%": held.min(),
        "most mass in 90%": held.max(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=10_000)
    steps = parser.parse_args().steps
    rows = [compare(infections, steps) for infections in (5.0, 100.0, 3000.0)]
    print(f"{CHAINS} chains of {steps:,} steps")
    print(pd.DataFrame(rows).round(3).T.to_string(header=False))


if __name__ == "__main__":
    main()
