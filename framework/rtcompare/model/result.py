"""How one task ended, as it is stored."""

from dataclasses import dataclass

from .estimate import Estimate
from .vocabulary import Profile, Signal, Status


@dataclass(frozen=True, eq=False)
class Result:
    """One estimator on one signal of one series. `estimate` is there when the status is `ok`."""

    estimator: str
    signal: Signal
    profile: Profile
    status: Status
    reason: str = ""
    seconds: float = 0.0
    estimate: Estimate | None = None
    fingerprint: str = ""
    """A digest of all that the result depends on."""
