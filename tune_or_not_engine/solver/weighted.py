"""Ridge, lasso and elastic net fits, each trained on one set of row weights and tested on another.

Every fit minimises  sum_i w_i log(1 + exp(-s_i eta_i)) + sum_j (l2_j b_j^2 / 2 + l1_j |b_j|),
by Newton's method. It shares the arrays and the linear algebra of `newton.py`, but has its own rule
for the steps. Where the lasso has no unique solution, that rule decides which one is stored.
"""

import numpy as np

from tune_or_not_engine.solver.compiling import compiled, inner
from tune_or_not_engine.solver.crossval import require_finite_folds
from tune_or_not_engine.solver.folds import from_splits
from tune_or_not_engine.solver.linalg import (
    Rows,
    cholesky,
    from_lanes,
    predict,
    product,
    solve,
    to_lanes,
)
from tune_or_not_engine.solver.newton import HOLD_FIXED, SAFE_STEP, Work, set_information, workspace
from tune_or_not_engine.solver.problem import Problem
from tune_or_not_engine.solver.simd import (
    LANES,
    Vector,
    Vectors,
    absolute,
    broadcast,
    if_above,
    largest,
    log_loss,
    logistic,
    maximum,
    vectors,
)

_LARGEST_MARGIN = float(np.log(1e5 - 1))  # cv.glmnet keeps held-out risks within 1e-5 of 0 and 1
_MAX_STEPS = 1000
_STALE = 0.2  # X'WX is costly, and is renewed only once the linear predictors have moved so far
_PIVOT_FLOOR = 1e-12  # it keeps steps short among collinear columns


class NotConvergedError(ValueError):
    """A fit at one penalty did not converge. Those at other penalties remain valid."""


class Refits:
    """Fits of one problem, one for each row of `train` and `test`: weights of the distinct rows.

    With `scale_penalty`, each fit's penalty is scaled by its share of the subjects, as in glmnet.
    """

    def __init__(
        self, problem: Problem, train: np.ndarray, test: np.ndarray, scale_penalty: bool
    ) -> None:
        if problem.unpenalised:
            absent = problem.rows.weight - train
            require_finite_folds(problem.unpenalised, from_splits(problem, absent[None]))
        self._problem = problem
        self._weights = train, test
        size = train.sum(axis=1, keepdims=True)
        self._share = size / problem.n if scale_penalty else np.ones(size.shape)
        self.beta = {np.inf: np.tile(problem.null, (len(train), 1))}  # by penalty, once solved

    def deviance(self, penalty: float, tolerance: float, alpha: float = 0.0) -> np.ndarray:
        """Return each fit's deviance on its test rows, starting from the nearest penalty solved.

        `alpha` is the lasso's share of the penalty, as in glmnet, and ridge has the rest.
        """
        nearest = min(self.beta, key=lambda known: max(known / penalty, penalty / known))
        beta = self.beta[nearest].copy()
        l1 = self._share * self._problem.penalty_factors * (alpha * penalty)
        l2 = self._share * self._problem.penalties((1 - alpha) * penalty)
        deviance, last_step = _fit(self._problem.rows, *self._weights, l1, l2, beta, tolerance).T
        if not (last_step < tolerance).all():
            raise NotConvergedError(f"A fit did not converge at the penalty {penalty:.3g}.")
        self.beta[penalty] = beta
        return deviance


@inner
def _find_step(work: Work, p: int, l1: Vectors, score: Vectors, side: Vectors) -> None:
    """Set Newton's step, with |b_j| read as side_j b_j.

    Under the lasso a slope at zero stays there (side 0), unless its score exceeds l1 and its
    step has the sign of that score.
    """
    for j in range(1, p):
        beta = work.beta[j]
        direction = if_above(score[j], 0.0, 1.0, -1.0)
        entering = if_above(absolute(score[j]), l1[j] * (1 + 1e-10), direction, 0.0)
        side[j] = if_above(beta, 0.0, 1.0, if_above(0.0, beta, -1.0, entering))
    for _ in range(p):
        for j in range(p):
            ridge = work.penalty[j]
            l1_gradient = l1[j] * side[j]
            work.diagonal[j] = if_above(l1[j], absolute(l1_gradient), HOLD_FIXED, ridge)
            work.step[j] = score[j] - ridge * work.beta[j] - l1_gradient
        cholesky(work.information, work.diagonal, p, work.factor, _PIVOT_FLOOR)
        solve(work.factor, p, work.step)
        withdrawn = broadcast(0.0)
        for j in range(1, p):
            step = if_above(HOLD_FIXED, work.diagonal[j], work.step[j], 0.0)
            work.step[j] = step
            is_wrong = if_above(0.0, l1[j] * side[j] * step, 1.0, 0.0)
            is_wrong = if_above(absolute(work.beta[j]), 0.0, 0.0, is_wrong)
            side[j] *= 1.0 - is_wrong
            withdrawn += is_wrong
        if largest(withdrawn) == 0.0:
            break


@inner
def _take_step(rows: Rows, work: Work, l1: Vectors) -> tuple[Vector, Vector]:
    """Return the largest change of a linear predictor in the whole step, and the share taken.

    A step is cut short where a lasso slope reaches zero, or where a row's variance could grow so
    much that the step might not descend.
    """
    m, p = rows.x.shape
    product(rows.by_row, work.step, work.change)
    size = broadcast(0.0)
    for i in range(m):
        size = maximum(size, absolute(work.change[i]))
    excess = broadcast(1.0)
    if largest(size) > SAFE_STEP:
        for i in range(m):
            eta = work.eta[i]
            change = work.change[i]
            inwards = if_above(eta * change * work.weight[i], -1e-300, 0.0, absolute(change))
            excess = maximum(excess, inwards / maximum(SAFE_STEP, absolute(eta) - 13.5))
    share = 1.0 / maximum(excess, size / 50.0)
    for j in range(1, p):
        beta = work.beta[j]
        step = work.step[j]
        share = if_above(0.0, l1[j] * beta * (beta + share * step), 0.0 - beta / step, share)
    for j in range(p):
        beta = work.beta[j]
        moved = beta + share * work.step[j]
        work.beta[j] = if_above(absolute(moved), 1e-13 * absolute(beta), moved, 0.0)
    for i in range(m):
        work.eta[i] += share * work.change[i]
    return size, share


@compiled
def _fit(
    rows: Rows,
    train: np.ndarray,
    test: np.ndarray,
    l1: np.ndarray,
    l2: np.ndarray,
    beta: np.ndarray,
    tolerance: float,
) -> np.ndarray:
    """Improve `beta` in place. Return each fit's test deviance, and the size of its last step."""
    m, p = rows.x.shape
    work = workspace(rows)
    lasso = vectors(p)
    score = vectors(p)
    side = vectors(p)
    result = np.empty((len(beta), 2))
    for first in range(0, len(beta), LANES):
        to_lanes(train, first, work.weight)
        to_lanes(l1, first, lasso)
        to_lanes(l2, first, work.penalty)
        to_lanes(beta, first, work.beta)
        predict(rows.by_row, rows.offset, work.beta, work.eta)
        drift = np.inf
        for _ in range(_MAX_STEPS):
            total_variance = broadcast(0.0)
            for i in range(m):
                abs_residual, variance = logistic(work.eta[i] * rows.sign[i])
                work.change[i] = work.weight[i] * abs_residual * rows.sign[i]  # w (y - pi)
                work.variance[i] = work.weight[i] * variance
                total_variance += work.variance[i]
            product(rows.by_column, work.change, score)
            if drift > _STALE:
                set_information(rows, work, total_variance, tolerance)
                drift = 0.0
            _find_step(work, p, lasso, score, side)
            size, share = _take_step(rows, work, lasso)
            drift += largest(size * share)
            size = if_above(1.0, share, 1.0, size)  # a step that was cut short is not the last
            if largest(size) < tolerance:
                break
        from_lanes(work.beta, first, beta)

        to_lanes(test, first, work.weight)
        loss = broadcast(0.0)
        for i in range(m):
            margin = maximum(-_LARGEST_MARGIN, work.eta[i] * rows.sign[i])
            margin = if_above(margin, _LARGEST_MARGIN, _LARGEST_MARGIN, margin)
            loss += work.weight[i] * log_loss(margin)
        score[0] = 2.0 * loss
        score[1] = size
        from_lanes(score, first, result)
    return result
