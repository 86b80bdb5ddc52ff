import subprocess
import sys
from pathlib import Path

from matplotlib.image import imread

SCRIPT = [sys.executable, Path(__file__).parents[1] / "examples/redraw_figures.py"]


def test_one_command_redraws_the_figures_of_all_five_papers(shared, tmp_path):
    subprocess.run([*SCRIPT, shared, "--out", tmp_path], check=True)
    papers = {file.stem: imread(file) for file in tmp_path.iterdir()}
    assert set(papers) == {"boulmezaoud", "grice", "murrell", "na", "susanto"}
    for paper, pixels in papers.items():
        coloured = pixels[..., :3].std(axis=-1) > 0.1
        assert coloured.mean() > 0.002, f"{paper} has no curves"


def test_a_wrong_folder_is_named(tmp_path):
    done = subprocess.run([*SCRIPT, tmp_path], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 2
    assert "has no folder data/" in done.stderr
