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


def summarise(run: Run, computed: int) -> Summary:
    status = run.arrow("status")
    tally = status.group_by(["estimator", "status"]).aggregate(
        [("reason", "min"), ([], "count_all")]
    )
    summary = Summary(run, Counter(), computed, _source_and_plugin_problems(run.manifest))
    for row in sorted(tally.to_pylist(), key=lambda row: row["estimator"]):
        summary.tasks[row["status"]] += row["count_all"]
        if row["status"] == "failed":
            summary.problems.append(
                f"Estimator {row['estimator']} failed in {row['count_all']:,} task(s), "
                f"for example: {row['reason_min']}"
            )
    return summary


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
