"""Time and memory to read a generated open-covid table of 20,000 regions by 1,000 days.

    python benchmarks/open_covid_read.py [--regions N] [--days N] [--folder DIR]

The table has the columns of the publisher's epidemiology.csv, with cases, deaths and recoveries
for every region and day, and takes about 1 GB in a temporary folder. Each selection is read in a
process of its own. The target is 60 s and 2 GB.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

WORDS = ("confirmed", "deceased", "recovered", "tested")
COUNTRIES = ("AR", "BR", "CO", "DE", "ES", "FR", "IN", "IT", "MX", "PE")
SELECTIONS = {"every region": 2, "countries": 0}


def generate(path: Path, regions: int, days: int) -> None:
    """Writes the table day by day: the order in which no region is complete before the end."""
    import pyarrow as pa
    import pyarrow.csv

    districts = (f"{COUNTRIES[n % 10]}_{n % 30:02d}_{n:05d}" for n in range(regions))
    keys = pa.array([*COUNTRIES, *districts][:regions])
    random = np.random.default_rng(1)
    means = np.outer([1, 0.02, 0.9, 10], random.lognormal(3, 1.5, regions))
    totals = np.zeros(means.shape, dtype=np.int64)
    names = ["date", "location_key", *(f"{m}_{w}" for m in ("new", "cumulative") for w in WORDS)]
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    with path.open("wb") as stream:
        stream.write(",".join(names).encode() + b"\n")
        for day in np.datetime64("2020-01-01") + np.arange(days):
            new = random.poisson(means)
            totals += new
            table = pa.table([pa.repeat(str(day), regions), keys, *new, *totals], names=names)
            pyarrow.csv.write_csv(table, stream, options)
    np.save(path.with_suffix(".npy"), totals[0])


def measure(path: Path, selection: str) -> None:
    started = time.perf_counter()
    from rtcompare.ingest.load import load_source
    from rtcompare_sources.open_covid import SOURCE

    level = SELECTIONS[selection]
    loaded = load_source(
        SOURCE, location=str(path), regions=[], level=level, options={}, cache=Path(), offline=True
    )
    seconds = time.perf_counter() - started
    written = np.load(path.with_suffix(".npy"))[: None if level else len(COUNTRIES)]
    read = [series.signals["cases"].reported.sum() for series in loaded.series]
    if sorted(read) != sorted(written):
        sys.exit("The counts read differ from those written.")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    print(
        f"{selection}: {len(read):,} series in {seconds:.1f} s "
        f"({time.process_time():.1f} s of CPU), peak memory {gigabytes:.2f} GB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--regions", type=int, default=20_000)
    parser.add_argument("--days", type=int, default=1_000)
    parser.add_argument("--folder", type=Path, help="where to put the temporary table")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        measure(Path(arguments.measure[0]), arguments.measure[1])
        return
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        path = Path(folder, "epidemiology.csv")
        generate(path, arguments.regions, arguments.days)
        size = path.stat().st_size / 1e6
        print(
            f"{arguments.regions:,} regions by {arguments.days:,} days, {size:,.0f} MB", flush=True
        )
        for selection in SELECTIONS:
            subprocess.run([sys.executable, __file__, "--measure", path, selection], check=True)


if __name__ == "__main__":
    main()
