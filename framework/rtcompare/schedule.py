"""Run the main job on a clock.

Each run is a process of its own. So whatever it leaks or crashes on ends with it, and each reads
the configuration and the plugins afresh.
"""

import contextlib
import logging
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from .config.cron import next_time, trigger
from .config.schema import ScheduleSettings
from .pipeline import health
from .pipeline.reporter import Reporter
from .store import Workspace

SECONDS_TO_STOP = 10


class Schedule:
    """Runs `rtcompare` with `arguments` at each due time, one run at a time, until signalled."""

    def __init__(
        self,
        arguments: Sequence[str],
        settings: ScheduleSettings,
        workspace: Workspace,
        reporter: Reporter,
    ) -> None:
        self._command = [sys.executable, "-P", "-m", "rtcompare", *arguments]
        self._settings = settings
        self._workspace = workspace
        self._reporter = reporter
        self._due = threading.Event()
        self._stopping = False

    def run(self) -> None:
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._stop)
        logging.getLogger("apscheduler").setLevel(logging.ERROR)
        scheduler = BackgroundScheduler(timezone=UTC)
        # Times that pass during a run or a suspend fold into one run, however late. APScheduler's
        # default would drop any that is a second late.
        scheduler.add_job(
            self._due.set,
            trigger(self._settings.cron, self._settings.timezone),
            coalesce=True,
            misfire_grace_time=None,
        )
        scheduler.start()
        try:
            if reason := self._reason_to_catch_up():
                self._reporter.note(f"Running now: {reason}.")
                self._due.set()
            else:
                self._announce_next()
            while not self._stopping:
                if self._due.wait(0.5):
                    self._due.clear()
                    self._run_once()
                # Its timer stands still while the machine sleeps, so have it look at the clock.
                scheduler.wakeup()
        finally:
            scheduler.shutdown()
        self._reporter.note("The schedule has stopped.")

    def _reason_to_catch_up(self) -> str:
        now = datetime.now(UTC)
        record = health.assess(self._workspace, self._settings, now)
        if record.last_success is None or record.next_due is None:
            return "there is no run yet"
        if record.next_due <= now:
            return f"the run of {record.next_due:%Y-%m-%d %H:%M %Z} was missed"
        return "the last run failed" if record.state == "failed" else ""

    def _run_once(self) -> None:
        hours = self._settings.hours_per_run
        deadline = time.monotonic() + 3600 * hours
        with subprocess.Popen(self._command, stdin=subprocess.DEVNULL) as process:
            while process.poll() is None and not self._stopping and time.monotonic() < deadline:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(0.2)
            if unfinished := process.poll() is None:
                process.terminate()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(SECONDS_TO_STOP)
                process.kill()
        if self._stopping:
            return
        if unfinished:
            self._reporter.warn(f"The run was stopped after {hours:g} hours (`hours_per_run`).")
        elif process.returncode:
            self._reporter.warn(f"The run failed with exit status {process.returncode}.")
        self._announce_next()

    def _announce_next(self) -> None:
        due = next_time(self._settings.cron, self._settings.timezone, datetime.now(UTC))
        self._reporter.note(f"Next run: {due:%a %Y-%m-%d %H:%M:%S %Z}.")

    def _stop(self, *_: object) -> None:
        self._stopping = True
