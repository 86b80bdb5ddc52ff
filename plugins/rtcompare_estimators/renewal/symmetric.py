"""Operations on the filter's symmetric matrices, of which only the lower tiles are kept.

The matrices are laid out `in_squares`, and the tiles on the diagonal are kept whole. A vector is a
row of a matrix of `vectors`.
"""

from rtcompare import FloatArray

from .._compiled import inlined
from .._tiles import TILE, put, row, square, total, upright, zero_row, zero_square


@inlined
def at(i: int, j: int) -> tuple[int, int, int, int]:
    """The index of the element in row `i` and column `j`."""
    return i // TILE, j // TILE, i % TILE, j % TILE


@inlined
def set_row(matrix: FloatArray, index: int, vectors: FloatArray, source: int) -> None:
    """Overwrite a row and its column with `vectors[source]`."""
    diagonal = index - index % TILE
    for j in range(0, diagonal + TILE, TILE):
        put(matrix, index, j, row(vectors, source, j))
    for i in range(diagonal, vectors.shape[1]):
        matrix[at(i, index)] = vectors[source, i]


@inlined
def take_row(matrix: FloatArray, index: int, vectors: FloatArray, target: int) -> None:
    """Move a row into `vectors[target]`, and leave zeros in it and its column."""
    diagonal = index - index % TILE
    for i in range(diagonal, vectors.shape[1]):
        vectors[target, i] = matrix[at(i, index)]
        matrix[at(i, index)] = 0.0
    for j in range(0, diagonal, TILE):
        put(vectors, target, j, row(matrix, index, j))
        put(matrix, index, j, zero_row())
    put(matrix, index, diagonal, zero_row())


@inlined
def quadratic_form(matrix: FloatArray, vectors: FloatArray, source: int) -> float:
    """x' M x, for x = `vectors[source]`."""
    result = zero_square()
    for i in range(0, vectors.shape[1], TILE):
        below = zero_square()
        for j in range(0, i, TILE):
            below += square(matrix, i, j) * row(vectors, source, j)
        on_diagonal = square(matrix, i, i) * row(vectors, source, i)
        result += (2.0 * below + on_diagonal) * upright(vectors, source, i)
    return float(total(result))
