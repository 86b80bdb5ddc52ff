"""Redraw each paper's main figures: python examples/redraw_figures.py ../shared"""

import argparse
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path

PAPERS = {file.stem: file for file in sorted(Path(__file__).with_name("figures").glob("[!_]*.py"))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data",
        type=Path,
        nargs="?",
        default=Path(__file__).resolve().parents[2] / "shared",
        help="the folder that holds data/ and reference/ (default: shared, beside the checkout)",
    )
    parser.add_argument("--out", type=Path, default=Path("figures"), help="default: figures")
    parser.add_argument("--paper", action="append", choices=PAPERS, help="default: all")
    arguments = parser.parse_args()
    if not (arguments.data / "data").is_dir():
        parser.error(f"{arguments.data} has no folder data/. Give the folder that holds it.")
    if not find_spec("matplotlib"):
        sys.exit('The figures need matplotlib: python -m pip install ".[examples]"')
    from matplotlib.figure import Figure

    arguments.out.mkdir(parents=True, exist_ok=True)
    for paper in arguments.paper or PAPERS:
        figure = Figure(layout="constrained")
        try:
            runpy.run_path(str(PAPERS[paper]))["draw"](arguments.data, figure)
        except FileNotFoundError as error:
            parser.error(f"the figure of {paper} needs {error.filename}. Check the folder.")
        figure.savefig(file := arguments.out / f"{paper}.png", dpi=110)
        print(file)


if __name__ == "__main__":
    main()
