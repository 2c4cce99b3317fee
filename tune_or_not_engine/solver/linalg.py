"""The rows of a data set as the kernels want them, and linear algebra for `LANES` fits at a time.

A symmetric or triangular matrix is kept as its lower triangle, row after row.
"""

from typing import NamedTuple

import numpy as np

from tune_or_not_engine.solver.compiling import compiled, helper, inner
from tune_or_not_engine.solver.simd import LANES, WIDE, Vector, Vectors, broadcast, maximum, root

PANEL = 6  # rows of a matrix whose sums `product` keeps in registers
_PAIR_BUFFER = 2**20  # doubles; larger problems refill the buffer, a block of rows at a time
_SMALLEST_BLOCK = 32
_PIVOT_FLOOR = 1e-15  # relative to the diagonal: anything less is rounding
_TINY = 1e-200


class Rows(NamedTuple):
    """The distinct rows of a data set, with their matrices packed for `product`."""

    x: np.ndarray  # (m, p), the intercept first
    sign: np.ndarray  # 2y - 1
    weight: np.ndarray  # how often the row occurs
    unit: np.ndarray  # unused, but pickles have a field here
    by_row: np.ndarray  # X, for X b
    by_column: np.ndarray  # X', for X'r
    pairs: np.ndarray  # products x_j x_k (k <= j), for X'WX
    single_pairs: np.ndarray  # the same in single precision; empty if they exceed the buffer
    offset: np.ndarray = np.empty(0)  # added to X b; the first release's pickles lack it


def pack(x: np.ndarray, sign: np.ndarray, weight: np.ndarray, offset: np.ndarray) -> Rows:
    """Lay out the design matrix for the kernels."""
    m, p = x.shape
    count = p * (p + 1) // 2
    block = min(m, max(_SMALLEST_BLOCK, _PAIR_BUFFER // count))
    pairs = np.zeros((groups(count, PANEL), block, PANEL))
    single = np.zeros((groups(count, WIDE) if block == m else 0, m, WIDE), dtype=np.float32)
    # numba compiles again for every other layout or type.
    x, sign, weight, offset = (np.require(a, float, ("C", "W")) for a in (x, sign, weight, offset))
    if block == m:
        _fill_both(x, pairs, single)
    return Rows(x, sign, weight, np.empty(0), _panels(x), _panels(x.T), pairs, single, offset)


def groups(count: int, size: int) -> int:
    """Return how many groups of `size` it takes to hold `count` things."""
    return (count + size - 1) // size


def _panels(matrix: np.ndarray) -> np.ndarray:
    rows, columns = matrix.shape
    padded = np.zeros((groups(rows, PANEL) * PANEL, columns))
    padded[:rows] = matrix
    return padded.reshape(-1, PANEL, columns).transpose(0, 2, 1).copy()


@inner
def _fill_pairs(x: np.ndarray, start: int, pairs: np.ndarray) -> None:
    rows = min(pairs.shape[1], len(x) - start)
    entry = 0
    for j in range(x.shape[1]):
        for k in range(j + 1):
            panel, column = divmod(entry, pairs.shape[2])
            for i in range(rows):
                row = np.uint64(start + i)  # which spares the test for a negative index
                pairs[np.uint64(panel), i, np.uint64(column)] = x[row, j] * x[row, k]
            entry += 1


@compiled
def _fill_both(x: np.ndarray, pairs: np.ndarray, single: np.ndarray) -> None:
    _fill_pairs(x, 0, pairs)
    _fill_pairs(x, 0, single)


@helper
def triangle(j: int) -> int:
    """Return where row j of a lower triangle starts, which is also the size of j rows."""
    return j * (j + 1) // 2


@helper
def panel_product(
    panels: np.ndarray, panel: int, v: Vectors, start: int, stop: int, out: Vectors, at: int
) -> None:
    """Set out[at : at + PANEL] to one panel times v[start:stop]; add to it if `start` is not 0."""
    a = b = c = d = e = f = broadcast(0.0)
    if start:
        a, b, c = out[at], out[at + 1], out[at + 2]
        d, e, f = out[at + 3], out[at + 4], out[at + 5]
    for i in range(stop - start):
        value = v[start + i]
        a += value * panels[panel, i, 0]
        b += value * panels[panel, i, 1]
        c += value * panels[panel, i, 2]
        d += value * panels[panel, i, 3]
        e += value * panels[panel, i, 4]
        f += value * panels[panel, i, 5]
    for place, total in enumerate((a, b, c, d, e, f)):
        out[at + place] = total


@helper
def add_transposed(panels: np.ndarray, panel: int, v: Vectors, out: Vectors) -> None:
    """Add to `out` the transpose of one panel times v[:PANEL]."""
    a, b, c, d, e, f = v[0], v[1], v[2], v[3], v[4], v[5]
    for j in range(panels.shape[1]):
        total = out[j]
        for place, value in enumerate((a, b, c, d, e, f)):
            total += value * panels[panel, j, place]
        out[j] = total


@inner
def _accumulate(panels: np.ndarray, v: Vectors, start: int, stop: int, out: Vectors) -> None:
    """Set `out` to a packed matrix times v[start:stop], or add to it when `start` is not 0."""
    for panel in range(len(panels)):
        panel_product(panels, panel, v, start, stop, out, PANEL * panel)


@helper
def product(panels: np.ndarray, v: Vectors, out: Vectors) -> None:
    """Set `out` to a packed matrix times v."""
    _accumulate(panels, v, np.int64(0), panels.shape[1], out)


@helper
def predict(panels: np.ndarray, offset: np.ndarray, beta: Vectors, eta: Vectors) -> None:
    """Set eta = X beta + offset, for a packed X."""
    product(panels, beta, eta)
    for i in range(len(offset)):
        eta[i] += offset[i]


@inner
def gram(rows: Rows, weight: Vectors, out: Vectors) -> None:
    """Set `out` to the triangle of X' diag(weight) X."""
    m = len(rows.x)
    block = rows.pairs.shape[1]
    for start in range(0, m, block):
        if block < m:
            _fill_pairs(rows.x, start, rows.pairs)
        _accumulate(rows.pairs, weight, start, min(m, start + block), out)


@inner
def quadratic_forms(panels: np.ndarray, matrix: Vectors, out: Vectors) -> None:
    """Set out[i] = x_i' M x_i for the rows of a packed X. M is symmetric, and stored in full."""
    p = panels.shape[1]
    for panel in range(len(panels)):
        sum_a = sum_b = sum_c = sum_d = sum_e = sum_f = broadcast(0.0)
        for j in range(p):
            a = b = c = d = e = f = broadcast(0.0)
            for k in range(j + 1):
                value = matrix[j * p + k] * (1.0 if k == j else 2.0)
                a += value * panels[panel, k, 0]
                b += value * panels[panel, k, 1]
                c += value * panels[panel, k, 2]
                d += value * panels[panel, k, 3]
                e += value * panels[panel, k, 4]
                f += value * panels[panel, k, 5]
            sum_a += a * panels[panel, j, 0]
            sum_b += b * panels[panel, j, 1]
            sum_c += c * panels[panel, j, 2]
            sum_d += d * panels[panel, j, 3]
            sum_e += e * panels[panel, j, 4]
            sum_f += f * panels[panel, j, 5]
        for place, total in enumerate((sum_a, sum_b, sum_c, sum_d, sum_e, sum_f)):
            out[PANEL * panel + place] = total


@inner
def cholesky(
    matrix: Vectors, extra: Vectors, p: int, factor: Vectors, floor: float = _PIVOT_FLOOR
) -> None:
    """Set L, with L L' = matrix + diag(extra). Its diagonal is stored as reciprocals."""
    for j in range(p):
        row = triangle(j)
        diagonal = matrix[row + j] + extra[j]
        pivot = diagonal
        for k in range(j):
            above = triangle(k)
            value = matrix[row + k]
            for i in range(k):
                value -= factor[row + i] * factor[above + i]
            value *= factor[above + k]
            factor[row + k] = value
            pivot -= value * value
        factor[row + j] = 1.0 / root(maximum(pivot, diagonal * floor + _TINY))


@inner
def solve(factor: Vectors, p: int, b: Vectors) -> None:
    """Replace b by the solution of L L' x = b."""
    for j in range(p):
        row = triangle(j)
        value = b[j]
        for k in range(j):
            value -= factor[row + k] * b[k]
        b[j] = value * factor[row + j]
    for j in range(p - 1, -1, -1):
        row = triangle(j)
        value = b[j] * factor[row + j]
        b[j] = value
        for k in range(j):
            b[k] -= factor[row + k] * value


@inner
def inverse_column(factor: Vectors, p: int, j: int, out: Vectors) -> None:
    """Set `out` to column j of the inverse of L L'."""
    for k in range(p):
        out[k] = broadcast(k == j)
    solve(factor, p, out)


@inner
def trace_of_inverse(factor: Vectors, p: int, diagonal: Vectors, spare: Vectors) -> Vector:
    """Return the trace of (L L')^-1 diag(diagonal), from the columns of the inverse of L."""
    total = broadcast(0.0)
    for column in range(p):
        squares = broadcast(0.0)
        for j in range(column, p):
            row = triangle(j)
            value = broadcast(j == column)
            for k in range(column, j):
                value -= factor[row + k] * spare[k]
            value *= factor[row + j]
            spare[j] = value
            squares += value * value
        total += squares * diagonal[column]
    return total


@inner
def log_determinant(factor: Vectors, p: int, lane: int) -> float:
    """Return log det(L L') in one lane."""
    total = 0.0
    for j in range(p):
        total -= 2 * np.log(factor[triangle(j) + j, lane])
    return total


@inner
def dot(a: Vectors, b: Vectors, p: int) -> Vector:
    total = broadcast(0.0)
    for j in range(p):
        total += a[j] * b[j]
    return total


@inner
def to_lanes(source: np.ndarray, first: int, target: Vectors) -> None:
    """Copy a batch of tasks into the lanes; spare lanes repeat the last task."""
    for j in range(source.shape[1]):
        for lane in range(LANES):
            target[j, lane] = source[np.uint64(min(first + lane, len(source) - 1)), j]


@inner
def from_lanes(source: Vectors, first: int, target: np.ndarray) -> None:
    for lane in range(min(LANES, len(target) - first)):
        for j in range(target.shape[1]):
            target[first + lane, j] = source[j, lane]
