"""The options of Murrell's two estimators."""

from typing import Literal

from pydantic import Field

from rtcompare import Parameters


class PoolParameters(Parameters):
    """How counts become the infectious pool."""

    infectious_days: float | None = Field(None, ge=1, le=100)
    """1 / gamma, and the days that the pool sums. Default: 7, or the mean generation interval."""
    window: int = Field(7, ge=1, le=60)
    """Days in the trailing mean."""
    smooth: Literal["cumulative", "daily"] | None = None
    """Which counts are averaged; it matters only in the first window. Default: `cumulative` when
    published, as in the authors' national table, and `daily` when aligned."""
    advance: int | None = Field(None, ge=0, le=60)
    """Days by which onsets are moved earlier to undo the trailing mean. Default: half the window,
    as in the authors' program. The paper's text has 0."""
    onset_shape: float | None = Field(None, ge=0.5, le=50)
    """Shape of a Weibull delay from onset to report. The paper's is 2, or 10 for deaths."""
    onset_scale: float | None = Field(None, ge=1, le=100)
    """Scale of that delay in days. The paper's is 5, or 23 for deaths."""
    nowcast_days: int = Field(14, ge=2, le=100)
    """Days in the regression that extends the counts past their end."""
    skip: int | None = Field(None, ge=0, le=1000)
    """Further days of the pool to drop at its start. Default: 4 for cases and 23 for deaths when
    published, as in the authors' national table, and 0 when aligned."""


class FilterParameters(PoolParameters):
    """The pool's options, and those of the Bayes filter."""

    step_sd: float = Field(0.18, ge=0.02, le=2)
    """Standard deviation of the change in R from one day to the next."""
    growth: Literal["exponential", "linear"] = "exponential"
    """The pool's expected growth: exp(gamma (R - 1)), as in the authors' program, or
    1 + gamma (R - 1), as in Eq. 10."""
    interval: Literal["quantiles", "narrowest"] | None = None
    """`narrowest` puts the authors' narrowest 90% interval in q05 and q95, and gives no others.
    Default: `narrowest` when published, and the posterior's `quantiles` when aligned."""
