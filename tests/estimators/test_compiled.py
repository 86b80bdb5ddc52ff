"""Loops that an earlier process has compiled."""

import subprocess
import sys

ESTIMATING = """
import sys, warnings
import numpy as np, pandas as pd, rtcompare

warnings.simplefilter("ignore")
cases = np.rint(200 + 5000 * np.exp(-(((np.arange(90) - 45) / 18) ** 2)))
days = pd.date_range("2021-01-01", periods=90)
table = pd.DataFrame({"date": days, "cases": cases, "deaths": np.roll(cases, 10) // 20})
results = rtcompare.fit(table)
print(set(results.status["status"]), "numba.np.arraymath" in sys.modules)
print(results.estimates.to_csv())
"""


def test_every_estimator_runs_from_the_cache_without_importing_the_compiler():
    command = [sys.executable, "-c", ESTIMATING]
    first, second = (subprocess.check_output(command, text=True).splitlines() for _ in range(2))
    assert second[0] == "{'ok'} False"
    assert second[1:] == first[1:]
