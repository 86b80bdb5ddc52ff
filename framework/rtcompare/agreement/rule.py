"""How estimates are combined: each method's weight, and the calibration of the interval."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..model import Estimator
from ..registry import framework_digest
from ..store.disk import write_atomically

FILE = "consensus-rule.json"
# The upper quantiles of the 50, 90 and 95% intervals.
UPPER_LEVELS = (0.75, 0.95, 0.975)
Multiples = tuple[float, float, float]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Skill(_Frozen):
    """One method in the benchmark.

    Its error on a day is taken as hypot(stretch * its own sd, floor + growth * `Panel.depth`).
    """

    error: float = Field(default=1.0, gt=0)
    """Its mean error, relative to that of the plain rule on the same days."""
    stretch: float = 1.0
    floor: float = 0.04
    growth: float = 0.004


class Rule(_Frozen):
    """A method weighs `error ** -power`. One that has no skill here counts as `Skill()`."""

    skills: dict[str, Skill] = {}
    power: float = 0.0
    settled: Multiples = (0.5, 1.55, 2.0)
    """Half the 50, 90 and 95% intervals, in units of the day's expected error."""
    provisional: Multiples = (0.55, 1.65, 2.25)
    fitted_to: dict[str, str] = {}
    """By estimator, a digest of its version and parameters."""
    code: str = ""

    @classmethod
    def plain(cls) -> Self:
        """For when there are no scores: one vote per paper, and none for an outlier."""
        return cls()

    @property
    def is_plain(self) -> bool:
        return not self.skills

    def skill(self, estimator: str) -> Skill:
        return self.skills.get(estimator, _UNSCORED)

    def save(self, cache: Path) -> None:
        """Keep it for calls that do not score. A cache that cannot be written is no fault."""
        with suppress(OSError):
            cache.mkdir(parents=True, exist_ok=True)
            write_atomically(cache / FILE, self.model_dump_json(indent=1))

    @classmethod
    def load(
        cls,
        cache: Path,
        estimators: Sequence[Estimator],
        parameters: Mapping[str, Mapping[str, Any]] = {},
    ) -> Self:
        """The saved rule if it was fitted to these very estimators, or else the plain one."""
        with suppress(OSError, ValidationError):
            rule = cls.model_validate_json((cache / FILE).read_bytes())
            if rule.code == code_digest() and rule.fitted_to == identities(estimators, parameters):
                return rule
        return cls.plain()


_UNSCORED = Skill()


def code_digest() -> str:
    return framework_digest(("agreement",))


def identities(
    estimators: Sequence[Estimator], parameters: Mapping[str, Mapping[str, Any]]
) -> dict[str, str]:
    def identity(each: Estimator) -> str:
        values = each.parse(parameters.get(each.name, {})).model_dump()
        text = repr((each.version, each.family, each.estimand, each.signals, values))
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    return {each.name: identity(each) for each in estimators}
