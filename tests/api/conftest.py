import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def cases():
    """Counts that double every 20 days, with a dip at the start that no running total has."""
    counts = 1000 * 2 ** (np.arange(70) / 20)
    counts[:3] = counts[2::-1]
    return pd.Series(counts.round(), pd.date_range("2021-01-04", periods=70), name="cases")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    """A working directory in which any stray file would show."""
    (folder := tmp_path / "here").mkdir()
    monkeypatch.chdir(folder)
    return folder
