"""The check on plugins that do not load, and on estimators whose tasks fail."""

from collections import defaultdict

import pyarrow.compute as pc

from ...store import Run
from .ledger import Ledger, Level, Subject

# Stands among an alert's failing series for the plugin itself. Every run tries that again.
LOADING = "loading"


def judge_plugins(run: Run, ledger: Ledger) -> None:
    """An alert closes only once all that had failed has been run again, and has passed."""
    manifest, status = run.manifest, run.arrow("status")
    failing: defaultdict[str, set[str]] = defaultdict(set)
    messages = {}
    failed = status.filter(pc.equal(status["status"], "failed"))
    groups = failed.group_by(["estimator", "source", "region"], use_threads=False)
    for row in reversed(groups.aggregate([("reason", "min")]).to_pylist()):
        name, region = row["estimator"], run.regions[row["source"], row["region"]]
        failing[name].add(f"{row['source']}/{row['region']}")
        messages[name] = (
            f"Estimator {name} failed on {len(failing[name]):,} of {len(run.regions):,} series, "
            f"such as {region.name} in {row['source']}: {row['reason_min']}"
        )
    for plugin in manifest.plugins:
        if plugin.error:
            failing[plugin.name].add(LOADING)
            messages[plugin.name] = f"Plugin {plugin.name} did not load: {plugin.error[:500]}"

    series = {f"{source}/{region}" for source, region in run.regions}
    watched = [subject.estimator for subject in ledger.open if subject.kind == "plugin_failing"]
    for name in dict.fromkeys([*failing, *watched]):
        subject = Subject("plugin_failing", estimator=name)
        untried = set(ledger.open.get(subject, {}).get("failing") or ()) - {LOADING}
        if name in manifest.estimators:
            untried -= series
        if failing[name] or not untried:
            level = Level(bool(failing[name]), messages.get(name, ""), f"{name} no longer fails.")
            ledger.judge(subject, level, ledger.today)
        elif name not in manifest.estimators:
            ledger.lapse(subject, ledger.today, f"{name} is no longer run.")
        if alert := ledger.open.get(subject):
            alert["failing"] = sorted(failing[name] | untried)
