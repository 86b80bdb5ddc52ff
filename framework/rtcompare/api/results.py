"""Everything about some estimates, whether they are fresh or stored."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ..model import Estimate, InputError, Profile, Result, Series, Signal, unknown
from ..pipeline.export import export_table
from ..store import Run, Workspace
from ..store.tables import data_table, estimates_table, repairs_table
from .frames import Background, Declaration, to_frame
from .notices import Notices
from .settings import PathLike, listed

Key = tuple[str, str]
STATUS = ("estimator", "signal", "profile", "status", "reason", "seconds")


@dataclass(frozen=True)
class Contents:
    """Series are reached by source and region, so that a stored run is read only as needed."""

    keys: Sequence[Key]
    series: Callable[[str, str], Series]
    results: Callable[[str, str], Sequence[Result]]
    background: Background
    run: Run | None = None
    only: Mapping[str, Sequence[str]] | None = None


class Results:
    """Estimates with their status and by-products. Make one with `fit` or `open_run`."""

    def __init__(self, contents: Contents, notes: Sequence[str]) -> None:
        self._contents = contents
        self.notes = tuple(notes)
        """What was assumed, and what is missing."""

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """A row per region, estimator, signal, profile and day."""
        own = self._contents
        frame = to_frame(estimates_table(*key, own.results(*key)) for key in own.keys)
        return own.background.attach(frame)

    @cached_property
    def status(self) -> pd.DataFrame:
        """A row per task: `ok`, `skipped` or `failed`, with the reason."""
        rows = [
            (*key, *(getattr(result, name) for name in STATUS))
            for key in self._contents.keys
            for result in self._contents.results(*key)
        ]
        return pd.DataFrame(rows, columns=["source", "region", *STATUS])

    def table(self, name: str) -> pd.DataFrame:
        """`estimates`, `status`, `data` or `repairs`. A stored run has all of `export`'s."""
        own = self._contents
        if name in ("estimates", "status"):
            return self.estimates if name == "estimates" else self.status
        if make := {"data": data_table, "repairs": repairs_table}.get(name):
            return to_frame(make(source, own.series(source, region)) for source, region in own.keys)
        if own.run is None:
            raise unknown("table", name, ["estimates", "status", "data", "repairs"])
        frame = to_frame(_parts(own.run, name))
        for column, values in (own.only or {}).items():
            frame = frame[frame[column].isin(values)] if column in frame else frame
        return frame.reset_index(drop=True)

    def get(
        self,
        estimator: str,
        region: str | None = None,
        *,
        source: str | None = None,
        signal: Signal | None = None,
        profile: Profile | None = None,
    ) -> Estimate:
        """One whole estimate, with its `curves` and `details`.

        The region and the source may be left out where there is only one. The signal is by
        default the estimator's main one among those reported, and the profile `aligned`.
        """
        keys = list(self._contents.keys)
        for position, kind, wanted in ((1, "region", region), (0, "source", source)):
            present = list(dict.fromkeys(key[position] for key in keys))
            shown = ", ".join([*present[:8], *["..."] * (len(present) > 8)])
            if wanted is not None and wanted not in present:
                raise unknown(kind, wanted, present, fix=f"There are: {shown}.")
            keys = [key for key in keys if wanted in (None, key[position])]
        if len(keys) > 1:
            kind = "region" if len({key[1] for key in keys}) > 1 else "source"
            names = list(dict.fromkeys(key[kind == "region"] for key in keys))
            raise InputError(f"There are {len(names):,} {kind}s. Give one, as {kind}={names[0]!r}.")
        results = list(self._contents.results(*keys[0]))
        for kind, wanted in (("estimator", estimator), ("profile", profile), ("signal", signal)):
            present = [getattr(result, kind) for result in results]
            if wanted is not None and wanted not in present:
                raise unknown(kind, wanted, set(present))
            results = [result for result in results if wanted in (None, getattr(result, kind))]
        # Tasks are planned with the aligned profile and the main signal first.
        if (result := results[0]).estimate is None:
            raise InputError(f"{estimator} on {result.signal} {result.status}: {result.reason}")
        return result.estimate

    def __repr__(self) -> str:
        own = self._contents
        return f"<Results of {len(own.background.estimators)} estimators on {len(own.keys)} series>"


def contents(results: Results) -> Contents:
    return results._contents


def open_run(
    workspace: PathLike = "workspace",
    run: str | int | None = None,
    *,
    source: str | Sequence[str] | None = None,
    region: str | Sequence[str] | None = None,
) -> Results:
    """A run that `rtcompare run` stored: by default the latest, and all of it."""
    store = Workspace(Path(workspace).expanduser())
    stored = store.latest() if run is None else store.find(str(run))
    keys = list(stored.regions)
    only = {"source": listed(source), "region": listed(region)}
    for position, (kind, wanted) in enumerate(only.items()):
        present = {key[position] for key in keys}
        for name in set(wanted) - present:
            raise unknown(kind, name, present, fix=f"Run {stored.id} has no series of it.")
        keys = [key for key in keys if not wanted or key[position] in wanted]
    manifest, notices = stored.manifest, Notices()
    records = {n: r for n, r in manifest.sources.items() if n in (only["source"] or [n])}
    for name, record in records.items():
        if record.status != "ok":
            notices.warn(f"Source {name} was {record.status} in this run: {record.reason}")
    notices.issue()
    background = Background(
        {n: Declaration(e.family, e.estimand, e.signals) for n, e in manifest.estimators.items()},
        {
            f"{name}/{key}": generation.mean
            for name, key in keys
            if (generation := manifest.sources[name].generation)
        },
    )
    filters = {kind: wanted for kind, wanted in only.items() if wanted}
    notes = [note for record in records.values() for note in record.notes]
    return Results(
        Contents(keys, stored.series, stored.results, background, stored, filters),
        [*notes, *notices.missing],
    )


def _parts(run: Run, name: str) -> Iterator[pa.Table]:
    return export_table(run, name, {})[1]
