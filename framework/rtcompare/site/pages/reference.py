"""A page for each method and each source, made from what its plugin declares."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...model import CONSENSUS
from .. import addresses
from ..contents import FRESH, Contents, Row
from ..data.downloads import COMPACT_WEEKS
from ..output import Output, Sizes
from .tables import by_urgency, parents_names

MOST_REASONS = 8
MOST_EXAMPLES = 6
# A longer list of regions does without its pictures, and stays quick to open.
MOST_PICTURES = 400


def write_methods(contents: Contents, output: Output, outcomes: Sequence[Row]) -> None:
    records = contents.manifest.estimators
    names = [name for name in contents.methods if name != CONSENSUS]
    ranking, advice = contents.rows("ranking"), contents.rows("advice")
    entries = Counter(_contest(row) for row in ranking if row["rank"])
    for name in names:
        own = [row for row in outcomes if row["estimator"] == name]
        contents.page(
            output,
            "method.html",
            addresses.method(name),
            name=name,
            record=records[name],
            relatives=[n for n in names if n != name and records[n].family == records[name].family],
            ranking=[
                row | {"entries": entries[_contest(row)]}
                for row in ranking
                if row["estimator"] == name
            ],
            best_for=[row["situation"] for row in advice if row["estimator"] == name],
            best_untuned_for=[
                row["situation"] for row in advice if row["estimator"] != name == row.get("untuned")
            ],
            tasks=sum((Counter({row["status"]: row["count_all"]}) for row in own), Counter()),
            reasons=[row for row in own if row["status"] != "ok"][:MOST_REASONS],
        )
    best: dict[str, Row] = {}
    for row in ranking:
        if row["lag"] is None and row["rank"] and row["profile"] == contents.manifest.profiles[0]:
            best.setdefault(row["estimator"], row | {"entries": entries[_contest(row)]})
    shown = {name: records[name] for name in names}
    contents.page(output, "methods.html", "methods.html", records=shown, best=best)


def _contest(row: Row) -> tuple[object, ...]:
    """Say among which entries a row is ranked. Earlier releases ranked both kinds of R together."""
    return row["profile"], row["lag"], row.get("estimand")


@dataclass(frozen=True)
class SourcePage:
    """Made from every series' log of repairs, so it is kept for as long as they are."""

    name: str

    def inputs(self, contents: Contents) -> object:
        headlines = contents.of_source[self.name]
        return (
            contents.manifest.sources[self.name],
            contents.sources[self.name],
            [headline.digest() for headline in headlines],
            contents.part_digests(headlines, "counts"),
            parents_names(contents, headlines),
        )

    def write(self, contents: Contents, output: Output) -> None:
        headlines, record = contents.of_source[self.name], contents.manifest.sources[self.name]
        contents.page(
            output,
            "source.html",
            addresses.source(self.name),
            source=contents.sources[self.name],
            record=record,
            fresh_until=record.last_date and record.last_date + FRESH,
            defects=self._defects(contents),
            headlines=by_urgency(headlines),
            within=parents_names(contents, headlines),
            pictures=len(headlines) <= MOST_PICTURES,
        )

    def _defects(self, contents: Contents) -> list[Row]:
        """For each kind of repair, how often it was made and where most often."""
        found: dict[str, Counter[str]] = {}
        for headline in contents.of_source[self.name]:
            counts = contents.run.part("counts", headline.key)
            logs = [] if counts is None else counts["repairs"].to_pylist()
            for repair in (repair for log in logs if log for repair in json.loads(log)):
                found.setdefault(repair["kind"], Counter())[headline.region.key] += 1
        return [
            {
                "kind": kind,
                "repairs": regions.total(),
                "regions": len(regions),
                "examples": [contents.region(key) for key, _ in regions.most_common(MOST_EXAMPLES)],
            }
            for kind, regions in sorted(found.items(), key=lambda each: -each[1].total())
        ]


def write_sources(contents: Contents, output: Output) -> None:
    values = {"sources": contents.sources, "manifest": contents.manifest}
    contents.page(output, "sources.html", "sources.html", **values)


def write_data(
    contents: Contents, output: Output, bulk: Mapping[str, Sizes], tables: Sizes
) -> None:
    example = next((each[0] for each in contents.of_source.values() if each), None)
    values = {"sources": contents.sources, "bulk": bulk, "tables": tables, "example": example}
    contents.page(output, "data.html", "data.html", weeks=COMPACT_WEEKS, **values)
