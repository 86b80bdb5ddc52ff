"""The options of Na's estimator."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from rtcompare import Assumptions, Parameters

# Daily deaths. The paper starts above this level, and trusts nothing below it.
PAPER_START = 10.0
# Aligned methods are compared on the same days, so these are estimated too, and flagged.
ALIGNED_START = 1.0


def _odd(days: int) -> int:
    if days % 2 == 0:
        raise ValueError("a centred window needs an odd number of days")
    return days


Window = Annotated[int, Field(ge=1, le=61), AfterValidator(_odd)]


class NaParameters(Parameters):
    """Any `isolation_` or `death_` option selects the paper's form of the delay, in any profile."""

    fatality: float = Field(0.03, ge=1e-6, le=1)
    """The share of infections that end in a reported death. It scales the infections, not R."""
    isolation_mean: float | None = Field(None, ge=1, le=60)
    """Mean days from infection to isolation, a gamma. It also sets how long people stay
    infectious, in place of the generation interval. The paper's is 5.1."""
    isolation_cv: float | None = Field(None, ge=0.05, le=2)
    """That delay's standard deviation over its mean. The paper's is 0.86."""
    death_family: Literal["gamma", "normal"] | None = None
    """The family of the delay from isolation to death. The paper's is `gamma`."""
    death_mean: float | None = Field(None, ge=1, le=100)
    """Mean days from isolation to death. The paper's is 18.8, with 12.8 as an alternative."""
    death_cv: float | None = Field(None, ge=0.01, le=2)
    """That delay's standard deviation over its mean. The paper's is 0.45."""
    counts: Literal["repaired", "reported"] = "repaired"
    """`reported` leaves batches on the days that reported them, as the authors did."""
    deaths_window: Window = 7
    """Days in the centred mean of the deaths. The authors take 7 for Spain and 3 for Italy."""
    infections_window: Window = 15
    """Days in the centred mean of the fitted infections."""
    start_above: float | None = Field(None, ge=0.1, le=1e6)
    """The fit starts on the first day whose smoothed deaths exceed this. Default: 10 when
    published and 1 when aligned."""
    enough_deaths: float = Field(PAPER_START, ge=0.1, le=1e6)
    """Days with fewer smoothed deaths are weighted as if they had this many, and flagged."""
    objective: Literal["relative", "absolute"] = "relative"
    """Which errors in the deaths are squared: relative, as in the authors' program, or absolute,
    as in Eq. 3, which all but ignores the days between waves."""
    first_wave: bool | None = None
    """Whether to impose a start from almost nothing with 20 days of fast growth. Default: only
    where the deaths show such a start."""
    start_cap: float = Field(100, ge=1e-3, le=1e9)
    """The most infections on the first day of a first wave."""
    daily_ratio: float = Field(1.6, ge=1.5, le=10)
    """The largest factor by which infections rise or fall in a day."""
    two_day_low: float = Field(0.8, ge=0.01, le=0.99)
    """The least ratio of infections to those of two days before."""
    two_day_high: float = Field(2, ge=1.8, le=100)
    """The greatest ratio of infections to those of two days before."""
    edge_correction: bool | None = None
    """Scale up the newest days for infections yet to come, without which R falls towards 0 at the
    end of every series. By default only when aligned."""

    def start(self, assumptions: Assumptions) -> float:
        if self.start_above is not None:
            return self.start_above
        return PAPER_START if assumptions.profile == "published" else ALIGNED_START

    def corrects_edge(self, assumptions: Assumptions) -> bool:
        if self.edge_correction is not None:
            return self.edge_correction
        return assumptions.profile == "aligned"
