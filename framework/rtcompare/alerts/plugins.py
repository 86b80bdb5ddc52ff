"""The check on plugins that do not load, and on estimators whose tasks fail."""

from collections import defaultdict
from collections.abc import Mapping

import pyarrow as pa

from ..model import Region, SeriesKey
from ..store import Manifest
from ..store.rows import key_of
from .ledger import Ledger, Level, Subject

# Stands among an alert's failing series for the plugin itself. Every run tries that again.
LOADING = "loading"


def judge_plugins(
    manifest: Manifest, regions: Mapping[SeriesKey, Region], failed: pa.Table, ledger: Ledger
) -> None:
    """Open an alert for each plugin that did not load, or has `failed` rows in the table `status`.

    An alert closes only once all that had failed has been run again, and has passed.
    """

    def label(key: SeriesKey) -> str:
        main = key.pathogen == manifest.sources[key.source].pathogen
        return f"{key.source}/{key.region}" if main else "/".join(key)

    failing: defaultdict[str, set[str]] = defaultdict(set)
    messages = {}
    groups = failed.group_by(["estimator", *SeriesKey._fields], use_threads=False)
    for row in reversed(groups.aggregate([("reason", "min")]).to_pylist()):
        name, region = row["estimator"], regions[key_of(row)]
        failing[name].add(label(key_of(row)))
        messages[name] = (
            f"Estimator {name} failed on {len(failing[name]):,} of {len(regions):,} series, "
            f"such as {region.name} in {row['source']}: {row['reason_min']}"
        )
    for plugin in manifest.plugins:
        if plugin.error:
            failing[plugin.name].add(LOADING)
            messages[plugin.name] = f"Plugin {plugin.name} did not load: {plugin.error[:500]}"

    series = set(map(label, regions))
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
