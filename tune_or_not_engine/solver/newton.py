"""Newton's method for penalised logistic regression, `LANES` fits at a time.

Every fit minimises  sum_i w_i log(1 + exp(-s_i eta_i)) + sum_j pen_j b_j^2 / 2,  with s = 2y - 1
and eta = X b + offset. The lanes share the rows and differ in their weights (a fold), penalties or
fixed coefficients.
"""

from typing import NamedTuple

import numpy as np

from tune_or_not_engine.solver.compiling import allocating, inner
from tune_or_not_engine.solver.linalg import (
    PANEL,
    Rows,
    add_transposed,
    cholesky,
    gram,
    panel_product,
    solve,
    triangle,
)
from tune_or_not_engine.solver.simd import (
    LANES,
    WIDE,
    Vector,
    Vectors,
    absolute,
    broadcast,
    if_above,
    largest,
    log_loss,
    logistic,
    maximum,
    single_product,
    store_single,
    vectors,
)

SAFE_STEP = 1.5  # a Newton step that moves no linear predictor by more than 1.79 always descends
_LONG_STEP = 10.0  # how far a step may take a linear predictor beyond twice the largest
_HALVINGS = 60
HOLD_FIXED = 1e100  # on the Hessian's diagonal, this keeps a coefficient where it is
_SINGLE_ROUNDING = 1e-7
_NOT_SUBNORMAL = 1e-20  # in single precision, where subnormal numbers are slow
_SHORTCUT_ITERATIONS = 12  # a fit that takes more gets the exact Hessian at every step
_ETA_ROUNDING = 1e-10  # relative; an outlier's huge linear predictor settles no further


class Work(NamedTuple):
    """Arrays of vectors that hold the state of one batch of fits."""

    weight: Vectors
    eta: Vectors
    change: Vectors  # X times the last step
    variance: Vectors  # w pi (1 - pi)
    single_variance: np.ndarray  # in single precision
    skew: Vectors  # the variance's derivative in eta
    panel: Vectors  # values for the rows of one panel
    beta: Vectors
    penalty: Vectors
    diagonal: Vectors  # what the Hessian adds to X'WX: the penalty, or `HOLD_FIXED`
    step: Vectors
    length: Vectors  # one vector: the share of the last step that was taken
    information: Vectors  # X'WX
    factor: Vectors  # the Hessian's Cholesky factor


@allocating
def workspace(rows: Rows) -> Work:
    m, p = rows.x.shape
    work = Work(
        weight=vectors(m),
        eta=vectors(m),
        change=vectors(m),
        variance=vectors(m),
        single_variance=vectors(m).view(np.float32).reshape((-1, LANES)),
        skew=vectors(m),
        panel=vectors(np.int64(PANEL)),
        beta=vectors(p),
        penalty=vectors(p),
        diagonal=vectors(p),
        step=vectors(p),
        length=vectors(p),
        information=vectors(triangle(p)),
        factor=vectors(triangle(p)),
    )
    reset_weights(rows, work)
    return work


@inner
def reset_weights(rows: Rows, work: Work) -> None:
    for i in range(len(rows.x)):
        work.weight[i] = broadcast(rows.weight[i])


@inner
def set_information(rows: Rows, work: Work, total_variance: Vector, tolerance: float) -> None:
    """Set X'WX, in single precision if every slope's penalty dwarfs the rounding error.

    The Hessian then has a relative error of about `tolerance`, which changes the steps but not
    their end. X'WX itself may be singular.
    """
    excess = broadcast(0.0)
    for j in range(1, rows.x.shape[1]):
        excess = maximum(excess, _SINGLE_ROUNDING * total_variance - tolerance * work.penalty[j])
    if largest(excess) > 0 or not len(rows.single_pairs):
        gram(rows, work.variance, work.information)
        return
    for i in range(len(rows.x)):
        store_single(work.single_variance, i, work.variance[i] + _NOT_SUBNORMAL)
    for at in range(len(rows.single_pairs)):
        single_product(rows.single_pairs[at], work.single_variance, work.information, WIDE * at)


@inner
def linearise(rows: Rows, work: Work, tolerance: float, fresh: bool) -> None:
    """At `beta`, set `step` to minus the gradient, and factorise the Hessian.

    The linear predictors are computed anew if `fresh`, and else follow the last step.
    The rows are taken a panel at a time, which stays in the nearest cache. Those that pad the last
    panel have no weight.
    """
    m, p = rows.x.shape
    for j in range(p):
        work.step[j] = broadcast(0.0)
    total = broadcast(0.0)
    length = broadcast(1.0) if fresh else work.length[0]
    for panel in range(len(rows.by_row)):
        at = PANEL * panel
        if fresh:
            panel_product(rows.by_row, panel, work.beta, 0, p, work.eta, at)
        for i in range(at, at + PANEL):
            row = np.uint64(min(i, m - 1))
            shift = broadcast(rows.offset[row]) if fresh else work.change[i]
            eta = work.eta[i] + length * shift
            sign = rows.sign[row]
            abs_residual, variance = logistic(eta * sign)
            variance *= work.weight[i]
            total += variance
            work.eta[i] = eta
            work.panel[i - at] = work.weight[i] * abs_residual * sign
            work.variance[i] = variance
            work.skew[i] = variance * (abs_residual * (2 * sign) - sign)
        add_transposed(rows.by_row, panel, work.panel, work.step)
    for j in range(p):
        work.step[j] -= work.penalty[j] * work.beta[j]
    set_information(rows, work, total, tolerance)
    cholesky(work.information, work.diagonal, p, work.factor)


@inner
def objective(rows: Rows, work: Work, length: Vector) -> Vector:
    """Return the objective after `length` times the pending step."""
    total = broadcast(0.0)
    for i in range(len(rows.x)):
        eta = work.eta[i] + length * work.change[i]
        total += work.weight[i] * log_loss(eta * rows.sign[i])
    for j in range(rows.x.shape[1]):
        beta = work.beta[j] + length * work.step[j]
        total += 0.5 * work.penalty[j] * beta * beta
    return total


@inner
def _step_length(rows: Rows, work: Work, size: Vector) -> Vector:
    """Halve long steps until they descend."""
    reach = broadcast(0.0)
    for i in range(len(rows.x)):
        reach = maximum(reach, absolute(work.eta[i]))
    reach += _LONG_STEP
    length = if_above(size, reach, reach / size, 1.0)
    current = objective(rows, work, broadcast(0.0)) * (1 + 1e-13)
    for _ in range(_HALVINGS):
        failed = if_above(objective(rows, work, length), current, 1.0, 0.0)
        failed = if_above(length * size, SAFE_STEP, failed, 0.0)
        if largest(failed) == 0.0:
            break
        length -= 0.5 * length * failed
    return length


@inner
def iterate(rows: Rows, work: Work, tolerance: float, iterations: int) -> Vector:
    """Improve `beta` in place and return the size of the last step.

    The size is the largest change of a linear predictor, or relative change of a coefficient.
    Convergence is quadratic, so the error that remains is of the order of its square.
    """
    p = rows.x.shape[1]
    beta = work.beta
    step = work.step
    eta = work.eta
    change = work.change
    size = broadcast(np.inf)
    for iteration in range(iterations):
        slow = iteration >= _SHORTCUT_ITERATIONS
        linearise(rows, work, 0.0 if slow else tolerance / 4, iteration == 0)
        solve(work.factor, p, step)
        size = broadcast(0.0)
        for j in range(p):
            size = maximum(size, absolute(step[j]) / (1.0 + absolute(beta[j])))
        for panel in range(len(rows.by_row)):
            at = PANEL * panel
            panel_product(rows.by_row, panel, step, 0, p, change, at)
            for i in range(at, at + PANEL):
                moved = absolute(change[i])
                if slow:
                    moved -= _ETA_ROUNDING * absolute(eta[i])
                size = maximum(size, moved)
        worst = largest(size)
        length = _step_length(rows, work, size) if worst > SAFE_STEP else broadcast(1.0)
        for j in range(p):
            beta[j] += length * step[j]
        work.length[0] = length
        if worst < tolerance:
            break
    return size
