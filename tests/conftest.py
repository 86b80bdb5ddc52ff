import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["RTCOMPARE_OFFLINE"] = "1"
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference results."""
    folder = Path(os.environ.get("RTCOMPARE_TEST_DATA", ROOT.parent / "shared")).resolve()
    if not (folder / "data").is_dir():
        reason = f"no test data in {folder}: set RTCOMPARE_TEST_DATA"
        if os.environ.get("RTCOMPARE_TEST_STRICT"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
