"""The filter's compiled loop.

A day's posterior is kept only on its band: the grid points from `first` to before `end`, outside
which it is negligible. Most days the next posterior lies within the Gaussian's reach of that band.
When the data pull it further, the day is redone in logarithms on the whole grid.
"""

import math

import numpy as np

from rtcompare import FloatArray

from .._compiled import inlined, vectorised
from .._tiles import STRIP, put, strip, total, zero_strip

# exp of this is lost beside 1.
LEAST_LOG_TERM = -40.0
INTERVAL_MASS = 0.9
# Summing over every m-th cell between two half steps errs by a share of 2 exp(-(pi sd / m)^2 / 2).
# At this many summed cells to the step's sd, that is 1e-10.
NODES_PER_SD = 2.2
# The rows that the filter works in.
POSTERIOR, LOG_LIKELIHOOD, MASS, NODES = range(4)


def half_step_weights(sd: float, negligible: float) -> FloatArray:
    """The Gaussian that, taken twice, is a step of `sd` cells, as far as it is not negligible.

    It is one row, with a strip of zeros at each end.
    """
    reach = math.ceil(sd * math.sqrt(-math.log(negligible)))
    weights = np.exp(-((np.arange(-reach, reach + 1) / sd) ** 2))
    return np.concatenate([np.zeros(STRIP), weights / weights.sum(), np.zeros(STRIP)])[None]


def working_rows(prior: FloatArray, half_step: FloatArray) -> FloatArray:
    """Make the filter's rows. Past the grid they have room for a strip, and for the outer nodes."""
    rows = np.zeros((NODES + 1, len(prior) + half_step.size))
    rows[POSTERIOR, : len(prior)] = prior
    return rows


@vectorised
def filter_days(
    rows: FloatArray,
    pool: FloatArray,
    growth: FloatArray,
    log_growth: FloatArray,
    half_step: FloatArray,
    sd: float,
    negligible: float,
    levels: FloatArray,
    summaries: FloatArray,
) -> float:
    """Eqs. 10 to 13, from the first day's posterior in the `working_rows`.

    Each day's row of `summaries` gets, in grid cells, the mode, the narrowest interval's ends and
    the quantiles. Returns the least evidence of any day, relative to the likelihood's peak.
    """
    cells, stride = len(growth), max(int(sd / NODES_PER_SD), 1)
    posterior, mass = rows[POSTERIOR, :cells], rows[MASS, :cells]
    log_likelihood = rows[LOG_LIKELIHOOD, :cells]
    first, end = _normalise(posterior, 0, len(posterior), negligible, posterior)
    _summarise(posterior, first, end, levels, mass, summaries[0])
    least_evidence, least_log = 1.0, math.log(negligible)
    reach = math.ceil(sd * math.sqrt(-2 * least_log))
    for day in range(1, len(pool)):
        # Without the margin, rounding error would turn a steady pool of 700 into 699.
        seen = np.floor(pool[day] + 1e-9)
        _poisson(seen, pool[day - 1], growth, log_growth, log_likelihood)
        low, high = max(first - reach, 0), min(end + reach, cells)
        while low < high and log_likelihood[low] <= least_log:
            low += 1
        while low < high and log_likelihood[high - 1] <= least_log:
            high -= 1
        _blur(rows, first, end, half_step, stride, low, high)
        evidence = _weigh(mass[low:high], log_likelihood[low:high])
        least_evidence = min(least_evidence, evidence)
        if evidence < math.sqrt(negligible):
            low, high = 0, len(mass)
            _update_in_logs(posterior, first, end, sd, log_likelihood, mass)
        first, end = _normalise(mass, low, high, negligible, posterior)
        _summarise(posterior, first, end, levels, mass, summaries[day])
    return least_evidence


@inlined
def _poisson(
    seen: float, yesterday: float, growth: FloatArray, log_growth: FloatArray, out: FloatArray
) -> None:
    """Eq. 11 as a logarithm whose peak is 0."""
    # It rises to one peak and then falls, so bisection finds that.
    peak, beyond = 0, len(out) - 1
    while peak < beyond:
        cell = (peak + beyond) // 2
        gain = seen * (log_growth[cell + 1] - log_growth[cell])
        if gain > yesterday * (growth[cell + 1] - growth[cell]):
            peak = cell + 1
        else:
            beyond = cell
    largest = seen * log_growth[peak] - yesterday * growth[peak]
    for cell in range(len(out)):
        out[cell] = seen * log_growth[cell] - yesterday * growth[cell] - largest


@inlined
def _blur(
    rows: FloatArray,
    first: int,
    end: int,
    half_step: FloatArray,
    stride: int,
    low: int,
    high: int,
) -> None:
    """Take a random step from the POSTERIOR, and put the result from `low` to `high` in MASS.

    It is done in two half steps. What lies between them is so smooth that a node in every
    `stride` cells stands for it, which leaves a fifth of the products.
    """
    centre = half_step.shape[1] // 2
    reach = centre - STRIP
    put(rows, POSTERIOR, end, zero_strip())
    first_node = max(first, low) - reach
    nodes = len(range(first_node, min(end, high) + reach, stride))
    for k in range(nodes):
        node, terms = first_node + k * stride, zero_strip()
        for cell in range(max(first, node - reach), min(end, node + reach + 1), STRIP):
            terms += strip(rows, POSTERIOR, cell) * strip(half_step, 0, centre + cell - node)
        rows[NODES, k] = stride * total(terms)
    for cell in range(low, high, STRIP):
        distance, terms = cell - first_node, zero_strip()
        nearest = max(0, math.ceil((distance - reach) / stride))
        for k in range(nearest, min(nodes, (distance + STRIP + reach) // stride + 1)):
            terms += rows[NODES, k] * strip(half_step, 0, centre + distance - k * stride)
        put(rows, MASS, cell, terms)


@inlined
def _weigh(mass: FloatArray, log_likelihood: FloatArray) -> float:
    """Multiply the mass by the likelihood, and return its new sum."""
    evidence = 0.0
    for cell in range(len(mass)):
        mass[cell] *= exp_of_negative(log_likelihood[cell])
        evidence += mass[cell]
    return evidence


@inlined
def exp_of_negative(x: float) -> float:
    """exp(x) to ten digits from -350 to 0. Unlike `math.exp`, it lets a loop be vectorised.

    It is Taylor's series for exp(x / 1024), squared ten times.
    """
    power = 1.0
    for term in range(11, 0, -1):
        power = 1 + power * x * (1 / (1024 * term))
    for _ in range(10):
        power *= power
    return power


@inlined
def _update_in_logs(
    posterior: FloatArray,
    first: int,
    end: int,
    sd: float,
    log_likelihood: FloatArray,
    out: FloatArray,
) -> None:
    """Eq. 12 on the whole grid, with the Gaussian's whole tail. It overwrites `posterior`."""
    for source in range(first, end):
        posterior[source] = math.log(posterior[source])
    peak = -math.inf
    for cell in range(len(out)):
        largest = -math.inf
        for source in range(first, end):
            largest = max(largest, posterior[source] - 0.5 * ((cell - source) / sd) ** 2)
        summed = 0.0
        for source in range(first, end):
            term = posterior[source] - 0.5 * ((cell - source) / sd) ** 2 - largest
            if term > LEAST_LOG_TERM:
                summed += math.exp(term)
        out[cell] = largest + math.log(summed) + log_likelihood[cell]
        peak = max(peak, out[cell])
    for cell in range(len(out)):
        out[cell] = math.exp(out[cell] - peak)


@inlined
def _normalise(
    mass: FloatArray, first: int, end: int, negligible: float, out: FloatArray
) -> tuple[int, int]:
    """Write `mass` as probabilities, and return their band."""
    # Slices, because a loop that counts from 0 is one that the compiler can vectorise.
    masses, shares, summed = mass[first:end], out[first:end], 0.0
    for index in range(len(masses)):
        summed += masses[index]
    for index in range(len(masses)):
        shares[index] = masses[index] / summed
    while out[first] < negligible:
        first += 1
    while out[end - 1] < negligible:
        end -= 1
    return first, end


@inlined
def _summarise(
    posterior: FloatArray,
    first: int,
    end: int,
    levels: FloatArray,
    cumulative: FloatArray,
    out: FloatArray,
) -> None:
    """The mode, the narrowest interval, and quantiles with each cell's mass spread evenly in it."""
    mode, largest, summed, level = first, 0.0, 0.0, 0
    for cell in range(first, end):
        summed += posterior[cell]
        cumulative[cell] = summed
        if posterior[cell] > largest:
            mode, largest = cell, posterior[cell]
        while level < len(levels) and summed >= levels[level]:
            out[3 + level] = max(cell + 0.5 - (summed - levels[level]) / posterior[cell], 0.0)
            level += 1
    out[0] = mode
    out[1], out[2] = _narrowest(cumulative, first, end)


@inlined
def _narrowest(cumulative: FloatArray, first: int, end: int) -> tuple[int, int]:
    """The closest two cells whose cumulative masses differ by over 0.9; the lowest on ties."""
    high = first
    while cumulative[high] <= INTERVAL_MASS:
        high += 1
    # The grid has no cell before R = 0. If that cell holds over a tenth, no pair qualifies.
    best = (max(first - 1, 0), high)
    width = high - first + 1 if first > 0 else len(cumulative)
    for low in range(first, end):
        while high < end and cumulative[high] - cumulative[low] <= INTERVAL_MASS:
            high += 1
        if high == end:
            break
        if high - low < width:
            best, width = (low, high), high - low
    return best
