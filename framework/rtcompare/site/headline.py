"""A series' answer: its trend, its R and the day that they are about."""

import datetime
import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from ..fingerprint import fingerprint
from ..model import Region, SeriesKey
from ..model.pathogens import pathogen_title
from ..store.manifest import IntervalRecord
from .figures.counts import LatestWeek
from .growth import Pace, pace_of

# Each answer's class in the style sheet, in the order in which answers are listed. `unclear` and
# `shrinking` are verdicts, which stand in where a run has no trend.
TONES = {
    "growing": "growing",
    "likely growing": "likely-growing",
    "methods disagree": "disagree",
    "no clear trend": "no-trend",
    "unclear": "unclear",
    "likely declining": "likely-declining",
    "declining": "declining",
    "shrinking": "shrinking",
    "too little data": "sparse",
}
NOT_COMPARED = "not compared"
# These verdicts are said whatever the trend.
OVERRIDING = ("methods disagree", "too little data")


def answer_for(verdict: str, trend: str | None) -> str:
    """Choose the words that the site gives for a day."""
    return verdict if verdict in OVERRIDING or not trend else trend


def direction_of(answer: str) -> str:
    """Say which way an answer points: `growing`, `declining`, `unclear` or `unanswered`."""
    if answer in ("too little data", NOT_COMPARED):
        return "unanswered"
    word = answer.removeprefix("likely ").replace("shrinking", "declining")
    return word if word in ("growing", "declining") else "unclear"


@dataclass(frozen=True)
class EarlierAnswer:
    """What was said of a series before the newest release."""

    answer: str
    last_date: datetime.date

    @property
    def direction(self) -> str:
        return direction_of(self.answer)


@dataclass(frozen=True)
class Headline:
    """A row of the table `headlines`. The defaults stand for a run that lacks it."""

    source: str
    """As the site names it."""
    region: Region
    verdict: str = NOT_COMPARED
    profile: str | None = None
    signal: str | None = None
    last_date: datetime.date | None = None
    date: datetime.date | None = None
    r: float | None = None
    low: float | None = None
    high: float | None = None
    provisional: bool = False
    outdated: bool = False
    methods: int | None = None
    spread: float | None = None
    share_above_one: float | None = None
    recent: Sequence[float | None] | None = None
    lapsed: bool = False
    """Its counts end well before its source's, so it is not to be read beside the others."""
    key: SeriesKey = SeriesKey("", "", "")  # noqa: RUF009 (it is a tuple)
    p_growing: float | None = None
    trend: str | None = None
    disease: str = ""
    """The pathogen's title, or nothing if it has no name."""
    week: LatestWeek | None = None
    """Only where a page has looked it up, as are `before` and `generation`."""
    before: EarlierAnswer | None = None
    generation: IntervalRecord | None = None
    lean: ClassVar[None] = None
    """Users' templates may ask for it."""

    @classmethod
    def from_row(
        cls,
        source: str,
        key: SeriesKey,
        region: Region,
        row: Mapping[str, Any],
        lapsed: bool = False,
    ) -> "Headline":
        """Take what a stored row has. Later releases may have added columns."""
        values = {name: value for name, value in row.items() if name in _STORED}
        if (recent := values.get("recent")) is not None:
            # As a list it would take more memory than all else that is kept of a series.
            values["recent"] = array("f", [math.nan if r is None else r for r in recent])
        disease = pathogen_title(key.pathogen)
        return cls(source, region, **values, lapsed=lapsed, key=key, disease=disease)

    def digest(self) -> str:
        """Digest all fields. As text, the recent values would take most of the time."""
        others = [value for name, value in vars(self).items() if name != "recent"]
        return fingerprint(others, None if self.recent is None else np.asarray(self.recent))

    @property
    def answer(self) -> str:
        return answer_for(self.verdict, self.trend)

    @property
    def direction(self) -> str:
        return direction_of(self.answer)

    @property
    def answered(self) -> bool:
        return self.direction != "unanswered"

    @property
    def pace(self) -> Pace | None:
        """The doubling or halving time, for an answer that takes a side."""
        if self.r is None or self.low is None or self.high is None or self.generation is None:
            return None
        side = "growing" if self.r > 1 else "declining" if self.r < 1 else None
        if not self.quotable or self.direction != side:
            return None
        return pace_of(self.r, self.low, self.high, self.generation)

    @property
    def rate(self) -> float | None:
        """The latest week's counts per 100,000 people."""
        people = self.region.population
        return 1e5 * self.week.total / people if self.week and people else None

    @property
    def answer_tone(self) -> str:
        return TONES.get(self.answer, "sparse")

    @property
    def tone(self) -> str:
        """The class of the verdict, for users' templates that show that."""
        return TONES.get(self.verdict, "sparse")

    @property
    def rank(self) -> int:
        return len(TONES) if self.lapsed else list(TONES.values()).index(self.answer_tone)

    @property
    def quotable(self) -> bool:
        """A blend of the papers' own figures mixes dates, and an outdated one answers nothing."""
        return self.r is not None and self.profile == "aligned" and not self.outdated

    @property
    def above(self) -> int:
        """How many of the methods put R above 1."""
        return round((self.share_above_one or 0) * (self.methods or 0))

    @property
    def majority(self) -> int:
        return max(self.above, (self.methods or 0) - self.above)

    @property
    def side(self) -> str:
        """Of 1, for the majority of the methods."""
        return "above" if self.majority == self.above else "below"

    @property
    def outvoted(self) -> bool:
        """The consensus is weighted, so most methods can be on the other side of 1 from it."""
        if self.r is None or not self.quotable or 2 * self.majority == (self.methods or 0):
            return False
        return round(self.r, 2) < 1 if self.side == "above" else round(self.r, 2) > 1


_STORED = {field.name for field in fields(Headline)} - {"source", "region"}
