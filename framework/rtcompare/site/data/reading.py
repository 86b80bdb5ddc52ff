"""Stored results, for a page and its files to read many times over."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...model import Estimate, FloatArray, Result, SeriesKey
from ...store import Run


class SettledEstimate(Estimate):
    """An estimate that nothing will change, so that what follows from it is worked out once."""

    @cached_property
    def p_growing(self) -> FloatArray:
        return super().p_growing

    @cached_property
    def flag_codes(self) -> NDArray[np.int8]:
        return super().flag_codes


def read_results(run: Run, key: SeriesKey) -> list[Result]:
    return [
        replace(each, estimate=SettledEstimate(**vars(each.estimate))) if each.estimate else each
        for each in run.results(key)
    ]
