"""Measure the consensus: its accuracy, what a fault in its best member costs, and its speed.

python benchmarks/consensus.py accuracy [--truth ../shared/truth]
python benchmarks/consensus.py speed
"""

import argparse
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtcompare import Region, Scenario, Signal
from rtcompare.agreement import AgreementSettings, AlertSettings, Rule, assess
from rtcompare.agreement.benchmark import weights_table, with_consensus
from rtcompare.engine.execute import result_of
from rtcompare.engine.pathogens import covid19
from rtcompare.engine.plan import Plan, Premises
from rtcompare.engine.task import InlineRunner, Task
from rtcompare.ingest.repair import repair
from rtcompare.registry import Registry
from rtcompare.scoring import BenchmarkSettings, TruthOptions, collect, tabulate, truth_scenario
from rtcompare.scoring.answers import Answers, Entry, Evidence
from rtcompare.store import Manifest, SourceRecord, Workspace
from rtcompare.truth import observe, renewal
from rtcompare_sources.scenarios.faults import covid_signals, typical

Fault = Callable[[NDArray[np.float32]], NDArray[np.float32]]

SIGNALS: tuple[Signal, ...] = ("cases", "deaths")
FAULTS: dict[str, Fault] = {
    "none": lambda r: r,
    "fails": lambda r: r * np.nan,
    **{f"R x {k}": partial(np.multiply, k) for k in (1.05, 1.1, 1.2, 1.5, 100, 0)},
    "always 1": lambda r: r * 0 + 1,
}
OUTSIDE = [
    ("gostic_seir", "infections_nb10", "none", 30, 280),
    ("gostic_seir", "became_infectious", "infection_to_infectious", 30, 280),
    ("pyrenew_ca", "ed_visits", "infection_to_ed", 22, 106),
    ("pyrenew_ca", "admissions", "infection_to_admission", 22, 106),
]


def ranking(evidence: Sequence[Evidence]) -> pd.DataFrame:
    table = tabulate(evidence)["ranking"]
    return table.assign(lag=table.lag.astype("string").fillna("looking back"))


def summary(rankings: dict[str, pd.DataFrame], best: str) -> pd.DataFrame:
    """The consensus under each rule, its best member, and the best of the others at each lag."""
    first = next(iter(rankings.values()))
    others = first[~first.estimator.isin(["consensus", best])]
    rows = [
        *(t[t.estimator == "consensus"].assign(estimator=name) for name, t in rankings.items()),
        *(
            part.loc[part.groupby("lag", sort=False).score.idxmin()]
            for part in (first[first.estimator == best], others)
        ),
    ]
    columns = ["lag", "estimator", "score", "mae", "coverage50", "coverage90", "coverage95"]
    return pd.concat(rows).sort_values("lag", kind="stable")[columns].round(3)


def changed(
    evidence: Sequence[Evidence], change: Callable[[Entry, Answers], Answers | None]
) -> list[Evidence]:
    """With each entry's answers passed through `change`, which gives None to leave it out."""
    answers = [{k: change(k, v) for k, v in each.answers.items()} for each in evidence]
    return [
        Evidence(each.trials, {k: v for k, v in own.items() if v})
        for each, own in zip(evidence, answers, strict=True)
    ]


def accuracy(registry: Registry, arguments: argparse.Namespace) -> None:
    estimators, runner = list(registry.estimators.values()), InlineRunner(registry.estimators)
    families = {each.name: each.family for each in estimators}

    def gather(scenarios: Sequence[Scenario], settings: BenchmarkSettings) -> list[Evidence]:
        return collect(
            estimators, scenarios, runner, settings, profiles=["aligned"], seed=arguments.seed
        )

    settings = BenchmarkSettings(replicates=arguments.replicates)
    evidence = gather(list(registry.scenarios.values()), settings)
    answered, rule = with_consensus(evidence, families)
    weights = weights_table(rule, families)
    best = weights.estimator[0]
    print(weights.round(3).to_string(index=False), f"\npower {rule.power}\n")
    plain = with_consensus(evidence, families, Rule.plain())[0]
    rankings = {"consensus": ranking(answered), "plain rule": ranking(plain)}
    print(summary(rankings, best).to_string(index=False))

    print("\nWith deaths alone, under the rule that was fitted to cases:")
    deaths = changed(evidence, lambda entry, own: own if entry.signal == "deaths" else None)
    deaths = with_consensus([each for each in deaths if each.answers], families, rule)[0]
    print(summary({"consensus": ranking(deaths)}, best).to_string(index=False))

    print(f"\nMean error when {best} goes wrong after it has won its weight:")
    for name, fault in FAULTS.items():

        def spoil(entry: Entry, own: Answers, fault: Fault = fault) -> Answers:
            if entry.estimator != best:
                return own
            return replace(own, final=fault(own.final), recent=fault(own.recent))

        table = ranking(with_consensus(changed(evidence, spoil), families, rule)[0])
        errors = table[table.estimator == "consensus"].set_index("lag").mae
        print(f"  {name:10} looking back {errors['looking back']:.3f}, lag 7 {errors['7']:.3f}")

    for folder, column, delay, first, last in OUTSIDE if arguments.truth else ():
        options = TruthOptions(column=column, delay=delay, first=first, last=last)
        scenarios = truth_scenario(arguments.truth / folder / "series.csv", options)
        outside = gather(scenarios, BenchmarkSettings(cut_every=0))
        table = summary({"consensus": ranking(with_consensus(outside, families, rule)[0])}, best)
        print(f"\n{folder} {column}\n{table.to_string(index=False)}")


def speed(registry: Registry, arguments: argparse.Namespace) -> None:
    """One series' real results stand for all regions, so that only `assess` takes time."""
    rng, plan = np.random.default_rng(0), Plan(list(registry.estimators.values()))
    path = 1.05 + 0.2 * np.sin(np.arange(241) / 20)
    outbreak = renewal(path, generation=covid19().generation, initial=3000, rng=rng)
    signals = {name: covid_signals()[name] for name in SIGNALS}
    whole = observe(outbreak, typical(signals, rng), rng=rng)
    runner = InlineRunner(registry.estimators)
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        for label, days in [("new", 240), ("changed", 241), ("unchanged", 241)]:
            repaired = repair(whole[:days])
            tasks = (
                Task(step.estimator.name, repaired, step.assumptions, tag=step)
                for step in plan.steps(repaired, Premises())
                if step.assumptions
            )
            results = [result_of(task.tag, outcome) for task, outcome in runner.run(tasks)]
            regions = [Region(f"R{number}", "Region") for number in range(arguments.regions)]
            series = [replace(repaired, region=region) for region in regions]
            manifest = Manifest(started=datetime.now(UTC), as_of=repaired.end)
            manifest.sources["one"] = SourceRecord(plugin="one", version="1", title="One")
            with workspace.locked(), workspace.new_run(manifest) as writer:
                for each in series:
                    digest = f"{each.region.key}-{days}"
                    writer.add_series("one", each, digest)
                    writer.add_results("one", each.region.key, results, digest)
                writer.finish_estimates()
                started = time.process_time()
                assess(
                    writer,
                    Rule.plain(),
                    AgreementSettings(explained_share=0),
                    AlertSettings(),
                    plan=plan,
                    premises={"one": Premises()},
                    series={"one": series},
                    runner=runner,
                )
                milliseconds = 1000 * (time.process_time() - started) / len(series)
                writer.commit()
            print(f"{label}: {milliseconds:.2f} ms of CPU a series, with {len(results)} results")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["accuracy", "speed"])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--replicates", type=int, default=4)
    parser.add_argument("--truth", type=Path, help="the folder of other groups' simulations")
    parser.add_argument("--regions", type=int, default=500)
    arguments = parser.parse_args()
    {"accuracy": accuracy, "speed": speed}[arguments.what](Registry(), arguments)


if __name__ == "__main__":
    main()
