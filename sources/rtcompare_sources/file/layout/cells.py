"""A measure's values, each with its region and day."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Self

import numpy as np

from rtcompare import FloatArray

from ..sheet import Ints, Mask
from .timeline import UNDATED


@dataclass(frozen=True)
class Rows:
    """A dataclass whose fields are arrays of one length."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The parts one after the other."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __getitem__(self, which: Ints | Mask | slice) -> Self:
        return type(self)(*[values[which] for values in vars(self).values()])


@dataclass(frozen=True)
class Cells(Rows):
    """In order of region and then day."""

    region: Ints
    day: Ints
    span: Ints
    """0 where the label does not say."""
    row: Ints
    value: FloatArray
    margin: FloatArray
    """How far the true value can lie from `value`, which is the middle of a suppressed range."""

    @classmethod
    def none(cls) -> Self:
        whole = np.zeros(0, dtype=np.int64)
        return cls(whole, whole, whole, whole, np.zeros(0), np.zeros(0))

    @property
    def repeated(self) -> Mask:
        """The cells that have the region and day of the one before."""
        repeated = np.zeros(len(self.day), dtype=bool)
        repeated[1:] = (self.day[1:] == self.day[:-1]) & (self.region[1:] == self.region[:-1])
        return repeated

    def dated(self) -> Self:
        undated = self.day == UNDATED
        return self[~undated] if undated.any() else self

    def known(self) -> Self:
        blank = np.isnan(self.value)
        return self[~blank] if blank.any() else self

    def summed(self) -> Self:
        """Add up each region's cells of one day. A blank part leaves the sum unknown."""
        if not (repeated := self.repeated).any():
            return self
        firsts = np.flatnonzero(~repeated)
        value, margin = (np.add.reduceat(part, firsts) for part in (self.value, self.margin))
        return replace(self[firsts], value=value, margin=margin)

    def by_region(self) -> list[Self]:
        later = np.flatnonzero(self.region[1:] != self.region[:-1]) + 1
        edges = [0, *later.tolist(), len(self.day)] if len(self.day) else []
        return [self[start:stop] for start, stop in pairwise(edges)]
