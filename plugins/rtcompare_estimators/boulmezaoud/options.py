"""The options of both estimators, and the serial interval and dates that they select."""

from typing import Literal

from pydantic import Field, field_validator

from rtcompare import Assumptions, Distribution, Parameters

PAPER_DEATH_SHIFT = 6

# The captions of Figures 1 and 2. Each is divided by its sum: Ma's is 9924, not the printed 9969.
SERIAL_INTERVALS: dict[str, tuple[float, ...]] = {
    "du": (
        1237, 1026, 873, 1068, 783, 1068, 636, 702, 486, 429, 342,
        342, 302, 84, 130, 130, 150, 81, 63, 0, 24,
    ),
    "ma": (
        848, 550, 724, 927, 900, 637, 840, 725, 580, 565, 477, 450,
        260, 246, 260, 230, 245, 215, 100, 55, 45, 15, 15, 15,
    ),
    "nishiura": (1.5, 4, 6.25, 5.5, 2.25, 1, 1.5, 1.75, 2.25, 1.5),
}  # fmt: skip


class SharedOptions(Parameters):
    serial_interval: Literal["du", "ma", "nishiura"] | None = None
    """One of the paper's serial intervals. By default Du's if published, else the shared one."""
    first_day: int = Field(0, ge=0, le=1)
    """The day of the first weight of the paper's intervals: 0 as in Algorithm 7, 1 as in Eq. 3."""
    window: int = Field(7, ge=1, le=61)
    """Days in the filter."""
    max_r: float = Field(3.5, gt=1, le=100)
    """The cap on R."""
    death_shift: int | None = Field(None, ge=0, le=120)
    """Days by which R from deaths moves back. By default 6 if published, else the median delay."""

    def interval(self, assumptions: Assumptions) -> Distribution:
        """The weights of the denominator."""
        if self.serial_interval is None and not assumptions.paper_generation:
            return assumptions.generation
        name = self.serial_interval or "du"
        return Distribution((0,) * self.first_day + SERIAL_INTERVALS[name], name)

    def own_shift(self, assumptions: Assumptions) -> int:
        """Step 3's move of R from deaths. The framework makes it in the aligned profile."""
        if assumptions.signal != "deaths" or assumptions.profile == "aligned":
            return 0
        if self.death_shift is not None:
            return self.death_shift
        return PAPER_DEATH_SHIFT if assumptions.paper_delay else round(assumptions.delay.median)

    def lag(self, assumptions: Assumptions) -> float:
        """What the aligned profile adds to the median delay, which an explicit shift replaces."""
        if assumptions.signal != "deaths" or self.death_shift is None:
            return 0.0
        return self.death_shift - assumptions.delay.median


class RatioOptions(SharedOptions):
    filter: Literal["median", "mean"] = "median"
    """The centred filter. The median resists spikes; the mean conserves the total."""
    band_window: int = Field(20, ge=3, le=120)
    """Days in the regression whose residuals give the band."""

    @field_validator("window")
    @classmethod
    def _has_a_centre(cls, window: int) -> int:
        if window % 2 == 0:
            raise ValueError("a centred filter needs an odd number of days")
        return window


class CoriOptions(SharedOptions):
    filter: Literal["median", "mean"] = "mean"
    """The trailing filter. With the mean the method is Cori's."""
    prior: Literal["fixed", "adaptive"] = "fixed"
    """`adaptive` is Lemma 1's prior, whose scale gives it the mean that the window shows."""
    prior_shape: float = Field(1.0, ge=0.001, le=1e6)
    """The shape a of the gamma prior."""
    prior_scale: float = Field(5.0, ge=1e-6, le=1e6)
    """The scale b of the fixed prior."""
