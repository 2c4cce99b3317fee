"""Separation: a direction b with s_i x_i'b >= 0 in every row and > 0 in some, s = 2y - 1.

Along such a direction the likelihood rises for ever, so the ML estimate does not exist.
"""

from dataclasses import dataclass

import numpy as np

from analysis.models.design import Encoding, require_full_rank
from analysis.text import named
from tune_or_not_engine.solver.problem import Problem

_QUICK_STEPS = 15
_FEASIBLE = 1e-10  # the negative margin that the linear programme may take for 0
_POSITIVE = 1e-8  # the least margin that is not 0
_SINGULAR = 1e-10  # relative to the largest singular value
_TYPICAL = 0.1  # the quantile of a column's sizes that serves as its unit
_INVOLVED = 1e-12  # a predictor's least squared share of a separating direction


class SeparationError(ValueError):
    """The data are separated, so the maximum likelihood estimate does not exist."""


@dataclass(frozen=True)
class Separation:
    """Whether predictors separate the outcomes. It is true when they do.

    Attributes
    ----------
    columns : list of str
        Every predictor that takes part in some separating direction, and thus has no finite
        maximum likelihood estimate.
    complete : bool
        Whether one direction classifies every row; otherwise separation is quasi-complete.
    """

    columns: list[str]
    complete: bool = False

    def __bool__(self) -> bool:
        return bool(self.columns)

    @property
    def kind(self) -> str:
        """Either "complete" or "quasi-complete"."""
        return "complete" if self.complete else "quasi-complete"


def infinite_sign(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """For each column that by itself separates the outcomes, return its infinite slope's sign.

    Any other column gets 0, as does a constant one.

    >>> infinite_sign(np.array([[0, 5], [0, 5], [1, 5]]), np.array([0, 1, 0]))
    array([-1,  0])
    """
    events, others = x[y > 0], x[y <= 0]
    above = events.min(axis=0) >= others.max(axis=0)
    below = events.max(axis=0) <= others.min(axis=0)
    return 1 * above - below


def separates_alone(problem: Problem) -> np.ndarray:
    """Mark the predictors that separate the outcomes without the help of any other."""
    x = problem.rows.x[:, 1:] if problem.given is None else problem.given
    return infinite_sign(x, problem.rows.sign) != 0


def is_separated(problem: Problem) -> bool:
    """Decide by linear programming, unless one of two quick proofs settles it."""
    if separates_alone(problem).any():
        return True
    # Under separation every Newton step moves some linear predictor by 1 or more.
    if problem.solve(0.0, iterations=_QUICK_STEPS).converged[0]:
        return False
    return bool(problem.remember(separated_rows).any())


def separated_rows(problem: Problem) -> np.ndarray:
    """Return which distinct rows some separating direction predicts perfectly.

    Each programme maximises the summed margins of the rows not yet found.
    """
    found = np.zeros(len(problem.rows.x), dtype=bool)
    signed = _signed_rows(problem)
    while not found.all():
        # Adding enough of the earlier directions would restore the rows already found.
        rest = signed[~found]
        new = rest @ _best_direction(rest, rest.sum(axis=0)) > _POSITIVE
        if not new.any():
            break
        found[np.flatnonzero(~found)[new]] = True
    return found


def unbounded_sides(problem: Problem, slope: int) -> np.ndarray:
    """Return whether some separating direction lowers a slope, and whether one raises it.

    The likelihood does not fall along such a direction, so it sets no limit on that side.
    """
    signed = _signed_rows(problem)
    up = np.eye(problem.terms)[slope + 1]
    return np.array([gain @ _best_direction(signed, gain) for gain in (-up, up)]) > _POSITIVE


def _best_direction(signed: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Maximise `gain @ b` over the directions b in the unit box with no negative margin."""
    from scipy.optimize import linprog  # slow to import, and most fits never need it

    result = linprog(
        -gain,
        A_ub=-signed,
        b_ub=np.zeros(len(signed)),
        bounds=(-1, 1),
        options={"presolve": False, "primal_feasibility_tolerance": _FEASIBLE},
    )
    if not result.success:
        raise RuntimeError(f"The test for separation failed: {result.message}")
    return result.x


def describe(problem: Problem, names: tuple[str, ...]) -> Separation:
    """Name the predictors whose slopes the rows that overlap leave undetermined."""
    if not problem.remember(is_separated):
        return Separation([])
    found = problem.remember(separated_rows)
    x = _signed_rows(problem)
    free = _undetermined(x[~found]) - _undetermined(x)  # collinearity alone is not separation
    share = np.diag(free)[1:]
    involved = share >= min(_INVOLVED, share.max())
    return Separation(np.array(names)[involved].tolist(), bool(found.all()))


def require_finite_ridge(problem: Problem, encoding: Encoding) -> None:
    """Refuse unpenalised slopes that have no estimate, however the others are penalised."""
    if not (free := problem.unpenalised):
        return
    names = tuple(np.array(encoding.names)[problem.penalties(1.0)[1:] == 0].tolist())
    require_full_rank(free.rows.x, free.n, names)
    if found := describe(free, names):
        raise SeparationError(
            "There is no finite estimate, because of separation by the unpenalised "
            f"{named('predictor', found.columns)}. Use a weak prior there, such as odds ratios "
            "of 1/16 to 16, or use Firth's correction."
        )


def _signed_rows(problem: Problem) -> np.ndarray:
    """Return the rows s_i x_i, scaled so that no outlier dwarfs the others.

    Neither a column's origin and unit nor a row's length matters to the sign of a margin.
    """
    x = problem.recentred().rows.x
    sizes = [np.abs(column[column != 0]) for column in x.T]
    x = x / [np.quantile(size, _TYPICAL, method="lower") if len(size) else 1.0 for size in sizes]
    return problem.rows.sign[:, None] * x / np.abs(x).max(axis=1, keepdims=True)


def _undetermined(x: np.ndarray) -> np.ndarray:
    """Return the projection on the null space of x."""
    return np.eye(x.shape[1]) - np.linalg.pinv(x, rtol=_SINGULAR) @ x
