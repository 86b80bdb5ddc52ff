"""Time and memory of whole runs, each in a new workspace.

    python benchmarks/scale.py [--python PYTHON] [--against PYTHON] NAME...

It needs Linux. Memory is the peak of the proportional set sizes of the command and all its workers,
added up. Where a second time is given, it is that of the same command again, with no new data.
`--python` measures the rtcompare of another environment, such as an earlier release.

A shared machine's speed can drift from one run to the next, which spoils their ratio.
`--against` therefore measures a second environment in turns with the first. Each is suspended
during the other's turns, which do not count towards its time. Keep the shell open: its
end hangs up on a suspended process.
"""

import argparse
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from select import select
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
import psutil

DATA = Path(os.environ.get("RTCOMPARE_TEST_DATA", "../shared")).resolve() / "data"
STARTER = Path(__file__).resolve().parent.parent / "framework/rtcompare/config/starter.toml"
ALIGNED = ["--profile=aligned", "--no-score"]


class Contender(threading.local):
    """The environment that a thread measures. Only one thread at a time has the machine."""

    python = sys.executable
    label = ""
    seconds_a_turn = float("inf")
    machine = threading.Semaphore()

    def give_way(self, process: psutil.Process) -> float:
        """Suspend a command and its workers for the other's turn. Returns how long that took."""
        started, family = time.perf_counter(), [process, *process.children(recursive=True)]
        signal_all(family, signal.SIGSTOP)
        try:
            self.machine.release()
            # Long enough for the other thread to wake up.
            time.sleep(0.05)
            self.machine.acquire()
        finally:
            signal_all(family, signal.SIGCONT)
        return time.perf_counter() - started


contender = Contender()


def signal_all(processes: Sequence[psutil.Process], number: int) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.send_signal(number)


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float
    own_gigabytes: float
    """The peak of the command's own process."""
    own_seconds: float
    """The CPU time of the command's own process, which no worker can take over."""
    summary: str


def measure(arguments: Sequence[str], workspace: Path) -> Cost:
    command = [contender.python, "-m", "rtcompare", *arguments, f"--workspace={workspace}"]
    log, peak, own_peak = workspace.with_suffix(".log"), 0, 0
    started = turn_started = time.perf_counter()
    with log.open("w") as stream:
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=stream)
        ended = os.pidfd_open(process.pid)
        while not select([ended], [], [], 1)[0]:
            with suppress(psutil.Error, OSError):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_full_info().pss for member in family))
                own_peak = max(own_peak, highest_memory(process.pid))
            if time.perf_counter() - turn_started > contender.seconds_a_turn:
                started += contender.give_way(process)
                turn_started = time.perf_counter()
        os.close(ended)
    # Until it is waited for, a process that has ended still tells its CPU time.
    seconds, own = time.perf_counter() - started, sum(process.cpu_times()[:2])
    process.wait()
    lines = log.read_text().splitlines()
    if process.returncode:
        raise SystemExit("\n".join([*lines[-5:], f"The exit status was {process.returncode}."]))
    # The stages' own times would include the other's turns.
    stages = [line for line in lines if ": done in" in line and not contender.label]
    kept = stages + [line for line in lines if line.startswith(("Run ", "Warning"))]
    summary = "\n".join(f"    {line[:160]}" for line in kept)
    return Cost(seconds, peak / 1e9, own_peak / 1e9, own, summary)


def highest_memory(pid: int) -> int:
    """The most bytes that a process has held so far, however briefly."""
    found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    return 1024 * int(found[1]) if found else 0


def megabytes(folder: Path) -> float:
    """Add up the sizes of the files, with each that has several hard links once."""
    files = (file.stat() for file in folder.rglob("*") if file.is_file())
    return sum({file.st_ino: file.st_size for file in files}.values()) / 1e6


def describe(label: str, cost: Cost, workspace: Path) -> None:
    store, site = megabytes(workspace / "store"), megabytes(workspace / "site")
    print(
        f"{contender.label}{label}: {cost.seconds:.1f} s, {cost.gigabytes:.2f} GB; "
        f"in the main process {cost.own_seconds:.1f} s of CPU and {cost.own_gigabytes:.2f} GB; "
        f"store {store:.0f} MB, site {site:.0f} MB\n{cost.summary}",
        flush=True,
    )


def report(label: str, arguments: Sequence[str], *, again: bool = False) -> Cost:
    with TemporaryDirectory() as folder:
        workspace = Path(folder, "workspace")
        cost = measure(arguments, workspace)
        describe(label, cost, workspace)
        if again:
            second = measure(arguments, workspace)
            share = second.seconds / cost.seconds
            times = f"{second.seconds:.1f} s, {share:.1%}"
            print(f"{contender.label}  again: {times}\n{second.summary}", flush=True)
    return cost


def waves(regions: int, days: int) -> pd.DataFrame:
    """Waves whose level is log-uniform from 20 to 20,000 cases a day, of whom 2% die."""
    random = np.random.default_rng(0)
    day = np.arange(days)
    level, period, phase = (
        random.uniform(low, high, (regions, 1))
        for low, high in [(np.log(20), np.log(20_000)), (90, 200), (0, 2 * np.pi)]
    )
    weekday = np.array([0.8, 1.0, 1.1, 1.15, 1.15, 1.0, 0.8])[day % 7]

    def counts(share: float, delay: int) -> np.ndarray:
        mean = (
            share
            * weekday
            * np.exp(level + 1.2 * np.sin(2 * np.pi * (day - delay) / period + phase))
        )
        return np.ravel(random.poisson(mean * random.gamma(40, 1 / 40, mean.shape)))

    return pd.DataFrame(
        {
            "date": np.tile(
                pd.date_range("2020-03-02", periods=days).strftime("%Y-%m-%d"), regions
            ),
            "region": np.repeat([f"R{number:05}" for number in range(regions)], days),
            "cases": counts(1, 0),
            "deaths": counts(0.02, 10),
        }
    )


def generated(regions: int, days: int, *options: str, again: bool = False) -> Cost:
    with TemporaryDirectory() as folder:
        waves(regions, days).to_csv(file := Path(folder, "generated.csv"), index=False)
        label = " ".join([f"{regions:,} series of {days:,} days", *options])
        return report(label, ["run", f"--source=file={file}", *ALIGNED, *options], again=again)


def compare(what: str, one: Cost, other: Cost) -> None:
    time_ratio, memory_ratio = other.seconds / one.seconds, other.gigabytes / one.gigabytes
    print(f"{what}: {time_ratio:.2f} times the time, {memory_ratio:.2f} times the memory")


def real(*releases: str) -> list[str]:
    return ["run", *(f"--source={name.partition('/')[0]}={DATA / name}" for name in releases)]


FOUR = ("csse/2023-03-09", "ecdc/2020-12-14", "usafacts/2021-01-08", "open-covid/2020-05-17_v1")


def starter() -> None:
    """As after a new install, with nothing compiled. Local files stand in for the downloads."""
    releases = [*FOUR[:3], "open-covid/2020-05-24_v2", "rki/2026-08-22"]
    # Each of these finds its own newest files among all the others.
    live = ("nhsn", "rki-weekly", "who", "erviss", "ukhsa", "jhu-measles")
    sources = [*(f"--source={name}={DATA}" for name in live), "--source=synthetic"]
    arguments = [*real(*releases), *sources, f"--config={STARTER}"]
    with TemporaryDirectory() as compiled, patch.dict(os.environ, NUMBA_CACHE_DIR=compiled):
        report("The starter configuration", arguments, again=True)


def one_more_day() -> None:
    """The run that happens every day: each series of a long history has a new count."""
    with TemporaryDirectory() as folder:
        file, workspace = Path(folder, "generated.csv"), Path(folder, "workspace")
        table = waves(1000, 1000)
        before = table[table["date"] < table["date"].max()]
        for label, release in {"1,000 series of 999 days": before, "One more day": table}.items():
            release.to_csv(file, index=False)
            cost = measure(["run", f"--source=file={file}", *ALIGNED], workspace)
            describe(label, cost, workspace)


def after_months(regions: int, days: int, *options: str) -> Cost:
    """One more day on a site that has run for months, and so nowcasts the late reports."""
    # The first release keeps no history, and must be able to run the other benchmarks.
    from generated_history import DAYS_UNTIL_SCORED, as_released, repeat_headlines, replace_releases

    with TemporaryDirectory() as folder:
        file, workspace = Path(folder, "generated.csv"), Path(folder, "workspace")
        # Such a site also deletes one old run a day.
        (settings := Path(folder, "settings.toml")).write_text("keep_runs = 1")
        arguments = ["run", f"--source=file={file}", f"--config={settings}", *ALIGNED, *options]
        final = waves(regions, days)
        as_released(final, DAYS_UNTIL_SCORED).to_csv(file, index=False)
        measure(arguments, workspace)
        replace_releases(workspace, final)
        repeat_headlines(workspace)
        as_released(final, days_ago=0).to_csv(file, index=False)
        cost = measure(arguments, workspace)
        describe(f"One more day for {regions:,} series of {days:,} days", cost, workspace)
    return cost


@patch.dict(os.environ)
def on_dask(
    run: Callable[[int, int, str], Cost] = generated, fewest: int = 200, **workers_environment: str
) -> None:
    """Two workers on this machine, whose memory is not counted. Start-up cancels out."""
    from distributed import LocalCluster

    environment = dict(os.environ)
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        env=workers_environment,
    ) as cluster:
        option = f"--dask={cluster.scheduler_address}"
        # Dask leaves its workers' settings for malloc in our environment. A user's caller has none.
        with patch.dict(os.environ, environment, clear=True):
            few, many = (run(n, 240, option) for n in (fewest, 10 * fewest))
    seconds, gigabytes = many.own_seconds - few.own_seconds, many.own_gigabytes - few.own_gigabytes
    further = 9 * fewest
    print(
        f"Each further series costs the caller {1e3 * seconds / further:.1f} ms of CPU and "
        f"{1e6 * gigabytes / further:.0f} KB. Ten times the series take "
        f"{many.own_gigabytes / few.own_gigabytes:.2f} times its memory."
    )


BENCHMARKS: dict[str, Callable[[], object]] = {
    "nightly": lambda: generated(7183, 240, again=True),
    "countries": lambda: report("CSSE's countries", [*real(FOUR[0]), "--no-score"], again=True),
    "counties": lambda: report("US counties", [*real(FOUR[2]), "--level=2", *ALIGNED], again=True),
    "sources": lambda: report("Four sources, scored", real(*FOUR), again=True),
    "starter": starter,
    "daily": one_more_day,
    "dask": on_dask,
    "dask-daily": lambda: on_dask(after_months),
    "dask-large": lambda: on_dask(after_months, fewest=1000),
    "dask-apart": lambda: on_dask(RTCOMPARE_NO_SHARED_FILES="1"),
    "quick": lambda: report("Scoring, quick", ["score"], again=True),
    "full": lambda: report("Scoring, full", ["score", "--preset=full"]),
    "regions": lambda: compare("Ten times the regions", generated(100, 240), generated(1000, 240)),
    "days": lambda: compare("Ten times the days", generated(100, 240), generated(100, 2400)),
    "workers": lambda: compare(
        "One worker against two", *(generated(1000, 240, f"--workers={n}") for n in (2, 1))
    ),
}
# The others set the environment, or use a cluster, which two runs cannot share.
IN_TURNS = BENCHMARKS.keys() - {"starter", "dask", "dask-daily", "dask-large", "dask-apart"}


def in_turns(name: str, ours: str, other: str) -> None:
    """An earlier release is slower, so it gets longer turns, and both end at about one time."""

    def take_part(label: str, python: str, seconds: float) -> None:
        contender.label, contender.python, contender.seconds_a_turn = label, python, seconds
        with contender.machine:
            BENCHMARKS[name]()

    with ThreadPoolExecutor() as threads:
        list(threads.map(take_part, ["Ours, ", "Other, "], [ours, other], [4, 6]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="+", choices=BENCHMARKS)
    parser.add_argument("--python", default=sys.executable)
    parser.add_argument("--against", metavar="PYTHON")
    os.environ["RTCOMPARE_OFFLINE"] = "1"
    arguments = parser.parse_args()
    if arguments.against and not IN_TURNS.issuperset(arguments.names):
        parser.error(f"--against takes only {', '.join(sorted(IN_TURNS))}")
    contender.python = arguments.python
    for name in arguments.names:
        if arguments.against:
            in_turns(name, arguments.python, arguments.against)
        else:
            BENCHMARKS[name]()
