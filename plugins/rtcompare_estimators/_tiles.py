"""Tiles of numbers, which compiled loops hold in vector registers: rows, squares and strips.

The estimators' rows are a few dozen numbers long. A loop that numba vectorises by itself spends
most of such a row on checks for overlap and on the remainder, so the loops say what they want.

Tiles take `+`, `-` and `*`, and broadcast as numpy does. These functions exist only in compiled
code. Their arrays are C-contiguous and hold floats, and no position is checked. An array with four
axes is a matrix that `in_squares` has laid out, and its tiles must lie within one of its squares.
"""

import math
import operator
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rtcompare import FloatArray

# A row is 1 x TILE and a square TILE x TILE. A strip is 1 x STRIP.
TILE, STRIP = 4, 32
# In numbers.
CACHE_LINE = 8
# Sums may be reordered and fused with products, but NaN and infinity keep their meaning.
FAST_MATH = ("reassoc", "contract", "nsz")
# Makes a function from one that takes its arguments' types, and returns its signature and a
# function that writes its instructions.
_instructions: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


def aligned_empty(*shape: int) -> FloatArray:
    """Like `np.empty`, but starting on a cache line, so that fewer tiles lie across two."""
    spare = np.empty(math.prod(shape) + CACHE_LINE)
    first = -spare.ctypes.data // spare.itemsize % CACHE_LINE
    return spare[first : first - CACHE_LINE].reshape(shape)


def in_squares(matrix: FloatArray) -> FloatArray:
    """View a matrix square by square. A copy holds each in one piece, which is quicker to move."""
    return matrix.reshape(len(matrix) // TILE, TILE, -1, TILE).swapaxes(1, 2)


class _Tile(types.Type):  # type: ignore[misc]
    def __init__(self, height: int, width: int) -> None:
        self.width, self.size = width, height * width
        super().__init__(f"Tile{height}x{width}")


@register_model(_Tile)
class _TileModel(models.PrimitiveModel):  # type: ignore[misc]
    """One vector, row after row, which LLVM splits into the widest registers that there are."""

    def __init__(self, manager: Any, tile: _Tile) -> None:
        super().__init__(manager, tile, ir.VectorType(ir.DoubleType(), tile.size))


_ROW, _SQUARE, _STRIP = _Tile(1, TILE), _Tile(TILE, TILE), _Tile(1, STRIP)


def _reader(tile: _Tile, read: Callable[[Any, Callable[[int], Any]], Any]) -> Any:
    """Make a function of `(matrix, i, j)`, from one that reads at offsets from that position."""

    def typed(_: Any, matrix: Any, i: Any, j: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return read(builder, _addresses(context, builder, matrix, values, tile))

        return (tile(matrix, types.intp, types.intp), generate) if _is_matrix(matrix) else None

    return _instructions(typed)


row = _reader(_ROW, lambda builder, at: _load(builder, at(0)))
"""`row(matrix, i, j)` is `matrix[i : i + 1, j : j + 4]`."""
strip = _reader(_STRIP, lambda builder, at: _load(builder, at(0)))
"""`strip(matrix, i, j)` is `matrix[i : i + 1, j : j + 32]`."""
square = _reader(
    _SQUARE, lambda builder, at: _joined(builder, [_load(builder, at(k)) for k in range(TILE)])
)
"""`square(matrix, i, j)` is `matrix[i : i + 4, j : j + 4]`."""
upright = _reader(
    _SQUARE,
    lambda builder, at: _picked(builder, _load(builder, at(0)), np.repeat(range(TILE), TILE)),
)
"""`upright(matrix, i, j)` is the transpose of `row(matrix, i, j)`, repeated in four columns."""


@_instructions
def put(_: Any, matrix: Any, i: Any, j: Any, tile: Any) -> Any:
    """`put(matrix, i, j, tile)` stores the tile with its first element at `matrix[i, j]`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        at = _addresses(context, builder, matrix, values, tile)
        for k, vector in enumerate(_rows(builder, values[3], tile.width)):
            builder.store(vector, at(k), align=8)

    signature = types.none(matrix, types.intp, types.intp, tile)
    return (signature, generate) if _is_matrix(matrix) else None


def _zeros(tile: _Tile) -> Callable[..., Any]:
    """Make a function that gives a tile of zeros, to start a sum."""
    return _instructions(lambda _: (tile(), lambda context, *_: context.get_constant_null(tile)))


zero_row, zero_square, zero_strip = map(_zeros, (_ROW, _SQUARE, _STRIP))


@_instructions
def spread_column(_: Any, tile: Any, column: Any) -> Any:
    """A square's column, repeated in all four."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        spread = values[0]
        for lane in range(TILE * TILE):
            place = builder.add(values[1], values[1].type(lane - lane % TILE))
            element = builder.extract_element(values[0], place)
            spread = builder.insert_element(spread, element, _lane(lane))
        return spread

    return _SQUARE(_SQUARE, types.intp), generate


@_instructions
def column_sums(_: Any, tile: Any) -> Any:
    """The sum of each column, as a row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _folded(builder, values[0], TILE)

    return _ROW(tile), generate


@_instructions
def row_sums(_: Any, tile: Any) -> Any:
    """The sum of each row of a square, as a row."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def folded(x: Any, y: Any, *picks: list[int]) -> Any:
            return _sum(builder, [builder.shuffle_vector(x, y, _lanes(pick)) for pick in picks])

        a, b, c, d = _rows(builder, values[0], TILE)
        upper, lower = (folded(*two, [0, 4, 2, 6], [1, 5, 3, 7]) for two in ((a, b), (c, d)))
        return folded(upper, lower, [0, 1, 4, 5], [2, 3, 6, 7])

    return _ROW(_SQUARE), generate


@_instructions
def total(_: Any, tile: Any) -> Any:
    """The sum of all the elements."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(_folded(builder, values[0], 1), _lane(0))

    return types.float64(tile), generate


def _define_arithmetic(function: Callable[[Any, Any], Any], instruction: str) -> None:
    """Let an operator take two tiles, or a tile and a float."""

    def result_type(left: Any, right: Any) -> _Tile | None:
        return next((tile for tile in (_STRIP, _SQUARE, _ROW) if tile in (left, right)), None)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        size = signature.return_type.size
        left, right = (_broadcast(builder, value, size) for value in values)
        return getattr(builder, instruction)(left, right, flags=FAST_MATH)

    type_callable(function)(lambda _: result_type)
    for operands in ((_Tile, _Tile), (types.float64, _Tile), (_Tile, types.float64)):
        lower_builtin(function, *operands)(generate)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.iadd, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")


def _is_matrix(array: Any) -> bool:
    return (array.dtype, array.layout) == (types.float64, "C") and array.ndim in (2, 4)


def _addresses(
    context: Any, builder: Any, matrix: Any, values: Any, tile: _Tile
) -> Callable[[int], Any]:
    """A function that points to the row of a tile that is so far down from `matrix[i, j]`."""
    array, i, j = context.make_array(matrix)(context, builder, values[0]), values[1], values[2]
    width = builder.extract_value(array.shape, 1)
    if matrix.ndim == 4:
        # The squares stand one below another, as a matrix that is one square wide.
        side = width.type(TILE)
        within = builder.urem(i, side)
        above = builder.add(builder.mul(builder.sub(i, within), width), j)
        i, j, width = builder.add(above, within), j.type(0), side
    first = builder.gep(array.data, [builder.add(builder.mul(i, width), j)])
    pointer = ir.VectorType(ir.DoubleType(), tile.width).as_pointer()
    return lambda down: builder.bitcast(
        builder.gep(first, [builder.mul(width, width.type(down))]), pointer
    )


def _load(builder: Any, address: Any) -> Any:
    return builder.load(address, align=8)


def _picked(builder: Any, vector: Any, positions: Iterable[int]) -> Any:
    return builder.shuffle_vector(vector, vector, _lanes(positions))


def _rows(builder: Any, vector: Any, width: int) -> list[Any]:
    starts = range(0, vector.type.count, width)
    return [_picked(builder, vector, range(start, start + width)) for start in starts]


def _joined(builder: Any, rows: list[Any]) -> Any:
    if (half := len(rows) // 2) == 0:
        return rows[0]
    upper, lower = _joined(builder, rows[:half]), _joined(builder, rows[half:])
    return builder.shuffle_vector(upper, lower, _lanes(range(len(rows) * TILE)))


def _broadcast(builder: Any, value: Any, size: int) -> Any:
    """Repeat a number or a tile until it has `size` elements."""
    if not isinstance(value.type, ir.VectorType):
        value = builder.insert_element(ir.VectorType(value.type, 1)(ir.Undefined), value, _lane(0))
    return _picked(builder, value, np.arange(size) % value.type.count)


def _folded(builder: Any, vector: Any, size: int) -> Any:
    """Add a vector's second half to its first, until `size` elements are left."""
    while (half := vector.type.count // 2) >= size:
        halves = range(half), range(half, 2 * half)
        vector = _sum(builder, [_picked(builder, vector, positions) for positions in halves])
    return vector


def _sum(builder: Any, terms: list[Any]) -> Any:
    return reduce(lambda x, y: builder.fadd(x, y, flags=FAST_MATH), terms)


def _lane(position: int) -> Any:
    return ir.IntType(32)(position)


def _lanes(positions: Iterable[int]) -> Any:
    lanes = [int(position) for position in positions]
    return ir.VectorType(ir.IntType(32), len(lanes))(lanes)
