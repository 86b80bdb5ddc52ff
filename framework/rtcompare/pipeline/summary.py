"""What a job did, and which of its parts failed."""

from collections import Counter
from dataclasses import dataclass

from ..store import Manifest, Run


@dataclass
class Summary:
    run: Run
    tasks: Counter[str]
    """How many tasks ended in each status."""
    computed: int
    """How many tasks ran, rather than being taken from the run before."""
    problems: list[str]
    """The failed parts that the job went on in spite of."""
    warnings: list[str]
    """The sources that were read, but whose newest report is too old."""


def summarise(run: Run, computed: int) -> Summary:
    status = run.arrow("status", ["estimator", "status", "reason"])
    tally = status.group_by(["estimator", "status"]).aggregate(
        [("reason", "min"), ([], "count_all")]
    )
    summary = Summary(
        run, Counter(), computed, _source_and_plugin_problems(run.manifest), _quiet(run)
    )
    for row in sorted(tally.to_pylist(), key=lambda row: row["estimator"]):
        summary.tasks[row["status"]] += row["count_all"]
        if row["status"] == "failed":
            summary.problems.append(
                f"Estimator {row['estimator']} failed in {row['count_all']:,} task(s), "
                f"for example: {row['reason_min']}"
            )
    return summary


def _quiet(run: Run) -> list[str]:
    """Say of each open `source_stale` alert what holds today, which its first message may not."""
    lines = []
    for alert in run.rows("alerts"):
        source = run.manifest.sources.get(alert["source"])
        if source and alert["kind"] == "source_stale" and not alert["closed"]:
            own = source.pathogens.get(alert["pathogen"]) if alert["pathogen"] else None
            last = (own or source).last_date
            what = f"{alert['pathogen']} report".strip()
            if source.status == "ok" and last:
                age = f"{last}, {(run.manifest.today - last).days:,} days ago"
                lines.append(f"Source {alert['source']} is stale: its newest {what} is of {age}.")
    return lines


def _source_and_plugin_problems(manifest: Manifest) -> list[str]:
    wording = {"failed": "could not be read", "stale": "is stale"}
    return [
        *manifest.problems,
        *(f"Plugin {p.name} did not load: {p.error}" for p in manifest.plugins if p.error),
        *(
            f"Source {name} {wording[source.status]}: {source.reason}"
            for name, source in manifest.sources.items()
            if source.status != "ok"
        ),
    ]
