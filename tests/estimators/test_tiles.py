"""The building blocks of the estimators' compiled loops, against numpy."""

import numba
import numpy as np
import pytest

from rtcompare_estimators._tiles import (
    STRIP,
    aligned_empty,
    column_sums,
    in_squares,
    put,
    row,
    row_sums,
    spread_column,
    square,
    strip,
    total,
    upright,
)
from rtcompare_estimators.na import bands
from rtcompare_estimators.renewal.newton import LONGEST_STEP, newton_step
from rtcompare_estimators.renewal.symmetric import quadratic_form, set_row, take_row

SIZE = 12
LOWER_TILES = np.kron(np.tri(SIZE // 4), np.ones((4, 4))) > 0


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@numba.njit
def combine_tiles(matrix, result):
    tile = 2.0 * square(matrix, 1, 3) - upright(matrix, 0, 1) * row(matrix, 5, 2)
    put(result, 0, 1, tile)
    put(result, 4, 1, column_sums(tile))
    put(result, 5, 1, row_sums(tile) + 1.0)
    return total(tile)


@numba.njit
def exchange_row(matrix, index, vectors):
    take_row(matrix, index, vectors, 1)
    without = quadratic_form(matrix, vectors, 0)
    set_row(matrix, index, vectors, 0)
    return without


def test_tiles_broadcast_and_sum_as_numpy_does(rng):
    matrix, result = rng.normal(size=(6, 7)), np.zeros((6, 6))
    tile = 2 * matrix[1:5, 3:7] - np.outer(matrix[0, 1:5], matrix[5, 2:6])
    assert combine_tiles(matrix, result) == pytest.approx(tile.sum())
    assert result[:, 1:5] == pytest.approx(np.vstack([tile, tile.sum(0), tile.sum(1) + 1]))
    assert not result[:, [0, 5]].any()


@numba.njit
def move_within_squares(squares, column):
    put(squares, 0, 8, spread_column(square(squares, 4, 0), column))
    put(squares, 6, 4, row(squares, 1, 0))


@pytest.mark.parametrize("column", range(4))
def test_a_matrix_in_squares_is_addressed_by_its_rows_and_columns(rng, column):
    matrix = rng.normal(size=(8, 12))
    move_within_squares(squares := in_squares(matrix).copy(), column)
    matrix[:4, 8:], matrix[6, 4:8] = matrix[4:, [column]], matrix[1, :4]
    assert np.block([list(across) for across in squares]).tolist() == matrix.tolist()


@pytest.mark.parametrize("index", range(SIZE))
def test_the_lower_tiles_stand_for_the_whole_symmetric_matrix(rng, index):
    whole, vectors = np.cov(rng.normal(size=(SIZE, 20))), rng.normal(size=(2, SIZE))
    squares = in_squares(np.where(LOWER_TILES, whole, np.nan)).copy()
    without = exchange_row(squares, index, vectors)
    kept = np.block([list(across) for across in squares])
    assert vectors[1] == pytest.approx(whole[index])
    whole[index] = whole[:, index] = 0
    assert without == pytest.approx(vectors[0] @ whole @ vectors[0])
    whole[index] = whole[:, index] = vectors[0]
    assert kept[LOWER_TILES] == pytest.approx(whole[LOWER_TILES])


@numba.njit
def combine_strips(matrix, result):
    tile = 2.0 * strip(matrix, 0, 3) - strip(matrix, 1, 0) * strip(matrix, 1, 5)
    put(result, 1, 1, tile)
    return total(tile)


def test_strips_are_slices_of_a_row(rng):
    matrix, result = rng.normal(size=(2, STRIP + 5)), np.zeros((2, STRIP + 2))
    tile = 2 * matrix[0, 3:-2] - matrix[1, :-5] * matrix[1, 5:]
    assert combine_strips(matrix, result) == pytest.approx(tile.sum())
    assert result == pytest.approx(np.pad(tile[None], ((1, 0), (1, 1))))


@pytest.mark.parametrize("size", [3, 90])
@pytest.mark.parametrize("width", [1, 2, STRIP, STRIP + 1, 2 * STRIP + 7])
def test_a_band_matrix_is_solved_as_the_whole_one(rng, size, width):
    lower = np.triu(np.tril(rng.normal(size=(size, size))), 1 - width)
    whole, right_side = lower @ lower.T + np.eye(size), rng.normal(size=size)
    band = bands.zero_band(size, width)
    for d in range(min(width, size)):
        band[: size - d, d] = whole.diagonal(-d)
    assert not bands.factorise(-band)
    assert bands.factorise(band)
    assert bands.solve(band, right_side) == pytest.approx(np.linalg.solve(whole, right_side))


def test_an_aligned_array_starts_on_a_cache_line():
    for rows in range(1, 20):
        array = aligned_empty(rows, 4)
        assert (array.shape, array.ctypes.data % 64) == ((rows, 4), 0)


def test_the_newton_step_solves_its_system_and_is_limited(rng):
    found, expected = rng.random((2, 30, 10))
    curvature = np.cov(rng.normal(size=(10, 12)))
    strengths, logs, usual = np.full(10, 50.0), np.zeros(10), np.linspace(-4, 4, 10)
    lean = np.tanh((logs - usual) / 2)
    slope = (found - expected).sum(axis=0) / 2
    damped = curvature + np.diag(strengths * (1 - lean**2) / 4 + np.abs(slope) / 2 + 0.1)
    step = np.linalg.solve(damped, slope - strengths * lean / 2)
    assert np.abs(step).min() < LONGEST_STEP < np.abs(step).max()
    newton_step(found, expected, curvature, usual, strengths, np.empty(10), logs)
    assert logs == pytest.approx(step.clip(-LONGEST_STEP, LONGEST_STEP))
