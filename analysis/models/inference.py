"""What a fit knows about its uncertainty: limits, standard errors and likelihood ratio tests.

Making one of these objects computes nothing, so a fit pays only for what is asked of it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np

from analysis.models import jeffreys
from analysis.models.mixture import Mixture
from analysis.models.profile import ridge_limits
from tune_or_not_engine.solver.problem import Problem

# Firth's test starts from these ridge fits, among others.
_START_PENALTIES = np.array([1.0, 0.02, 1e-4])
_START_STEPS = 30
_FIRTH_TOLERANCE = 1e-12  # in log-likelihood
# Any fit bounds the profile likelihood, so a rough one will do for that.
_ROUGH_STEPS = 2
_ROUGH_TOLERANCE = 1e-8
_FLAT = 1e-4  # a gradient, per standard error, that counts as 0


class RowsNeededError(ValueError):
    """A fit that came out of a pickle was asked for something that takes the data."""


def needs_rows(*_: object) -> NoReturn:
    raise RowsNeededError(
        "Profile limits and tests need the rows, which a pickled fit does not hold. Fit the model "
        "again, or call summary() before pickling, which keeps its limits and p-values."
    )


class RatioTest(NamedTuple):
    """A likelihood ratio statistic, with its degrees of freedom and its p-value from χ²."""

    statistic: float
    df: int
    p_value: float


@dataclass(frozen=True, eq=False)
class Inference(ABC):
    """Terms are those of `problem`: the intercept, the slopes, and any that a method adds."""

    problem: Problem
    no_test = ""  # why there is none; otherwise a subclass has `statistics`

    @abstractmethod
    def distribution(self) -> Mixture:
        """Return that of the standardised coefficients."""

    def __call__(self, terms: Sequence[int], level: float) -> np.ndarray:
        """Return a (lower, upper) row for each term, on the solver's scale."""
        return self.distribution().interval(np.eye(self.problem.terms)[list(terms)], level)

    def statistics(self, zero: np.ndarray) -> np.ndarray:
        """Return twice the likelihood's fall when a row's terms are 0; NaN if it is not found."""
        raise ValueError(self.no_test)

    def profile_falls(self, values: np.ndarray) -> np.ndarray:
        """Bound the log-likelihood's fall from above, when each slope in turn takes its value.

        The values are in the units of the predictors. Without a profile, the bound is infinite.
        """
        return np.full(len(values), np.inf)

    def errors(self) -> np.ndarray:
        """Return the standard errors of the slopes, in the units of the predictors."""
        scale = self.problem.scale
        return self.distribution().sd[1 : len(scale) + 1] / scale

    def margins(self, X: np.ndarray, level: float) -> np.ndarray:
        """Return how far the limits of each row's log odds lie from the estimate."""
        rows = self._as_terms((X - self.problem.centre) / self.problem.scale, intercept=1.0)
        found = self.distribution()
        return found._replace(means=found.means - found.mean).interval(rows, level)

    def tests(self, slopes: np.ndarray) -> list[RatioTest]:
        """For each row, test that the slopes which it marks are all 0."""
        from scipy.special import chdtrc  # slow to import

        statistics = np.maximum(self.statistics(self._as_terms(slopes, intercept=0.0) > 0), 0)
        pairs = zip(statistics.tolist(), slopes.sum(axis=1).tolist(), strict=True)
        return [RatioTest(value, df, float(chdtrc(df, value))) for value, df in pairs]

    def without_rows(self) -> "WithoutRows":
        """Keep the distribution alone, around the mean that the information weights.

        The problem's own centre may be a median, which is some patient's value.
        """
        problem = self.problem
        found = self.distribution()
        slopes = len(self.problem.scale)
        shift = np.average(problem.rows.x[:, 1 : slopes + 1], 0, problem.variance(found.mean))
        move = np.eye(problem.terms)
        move[0, 1 : slopes + 1] = shift
        from_origin = move - move[:, :1] * found.origin
        covariances = from_origin @ found.covariances @ from_origin.T
        moved = Mixture(found.weights, found.means @ move.T, covariances)
        units = Units(problem.centre + shift * problem.scale, problem.scale, problem.terms)
        is_profiled = type(self).__call__ is not Inference.__call__
        return WithoutRows(units, moved, is_profiled, self.no_test)

    def _as_terms(self, slopes: np.ndarray, intercept: float) -> np.ndarray:
        terms = np.zeros((len(slopes), self.problem.terms))
        terms[:, 0] = intercept
        terms[:, 1 : slopes.shape[1] + 1] = slopes
        return terms


class Units(NamedTuple):
    """What remains of a `Problem` without its rows."""

    centre: np.ndarray
    scale: np.ndarray
    terms: int


@dataclass(frozen=True, eq=False)
class WithoutRows(Inference):
    """What a pickle holds of any other `Inference`."""

    problem: Units  # type: ignore[assignment]
    mixture: Mixture
    is_profiled: bool
    no_test: str = ""

    def distribution(self) -> Mixture:
        return self.mixture

    def __call__(self, terms: Sequence[int], level: float) -> np.ndarray:
        return needs_rows() if self.is_profiled else super().__call__(terms, level)

    def statistics(self, zero: np.ndarray) -> np.ndarray:
        needs_rows()

    def without_rows(self) -> "WithoutRows":
        return self


@dataclass(frozen=True, eq=False)
class Likelihood(Inference):
    """The likelihood with a ridge penalty, which may be 0, and its maximum `beta`."""

    beta: np.ndarray
    penalty: float = 0.0

    def distribution(self) -> Mixture:
        return _normal(self.beta, self.problem.hessian_root(self.beta, self.penalty))

    def __call__(self, terms: Sequence[int], level: float) -> np.ndarray:
        return ridge_limits(self.problem, self.beta, self.penalty, terms, level)

    def statistics(self, zero: np.ndarray) -> np.ndarray:
        best = self.problem.solve(self.penalty, self.beta, iterations=0).objective
        held = self.problem.solve(self.penalty, self.problem.null * ~zero, zero)
        return np.where(held.converged, 2 * (held.objective - best), np.nan)

    def profile_falls(self, values: np.ndarray) -> np.ndarray:
        starts, held = _with_each_held(self.problem, self.beta, values)
        best, *others = self.problem.solve(self.penalty, starts, held, _ROUGH_STEPS).objective
        return others - best


@dataclass(frozen=True, eq=False)
class FirthLikelihood(Inference):
    """Firth's likelihood. As in logistf, a test keeps the whole model's Jeffreys prior."""

    @property
    def maximum(self) -> jeffreys.Maximum:
        return self.problem.remember(jeffreys.highest_maximum)

    @property
    def beta(self) -> np.ndarray:
        return self.maximum.top.beta

    def distribution(self) -> Mixture:
        """Take the information from the augmented data, where a row's weight gains its leverage."""
        weight = self.problem.rows.weight + jeffreys.leverage(self.problem, self.beta)
        augmented = self.problem.with_rows(weight=weight)
        return _normal(self.beta, augmented.hessian_root(self.beta))

    def __call__(self, terms: Sequence[int], level: float) -> np.ndarray:
        return jeffreys.limits(self.problem, self.maximum.top, terms, level)

    def statistics(self, zero: np.ndarray) -> np.ndarray:
        frame = jeffreys.Frame(self.problem, self.beta)
        return 2 * (
            np.array([self._least(frame, held) for held in zero]) - self.maximum.top.objective
        )

    def profile_falls(self, values: np.ndarray) -> np.ndarray:
        starts, held = _with_each_held(self.problem, self.beta, values)
        frame = jeffreys.Frame(self.problem, self.beta)
        found = frame.climb(starts, held.argmax(axis=1), _ROUGH_TOLERANCE)
        return found.objective[1:] - self.maximum.top.objective

    def _least(self, frame: jeffreys.Frame, held: np.ndarray) -> float:
        """Return the least objective with the `held` terms at 0. It may have several minima."""
        problem = self.problem
        ridge = problem.solve(_START_PENALTIES, fixed=held, iterations=_START_STEPS).beta
        maxima = [state.beta for state in (self.maximum.top, *self.maximum.others)]
        starts = np.vstack([problem.null, ridge, maxima]) * ~held
        if held.sum() == 1:
            found = frame.finish(starts, int(held.argmax()), _FIRTH_TOLERANCE)
            ends = found.objective[found.converged].tolist()
        else:  # the compiled climb holds one term only
            ends = [self._descend(start, held) for start in starts]
        return min(filter(np.isfinite, ends), default=np.nan)

    def _descend(self, start: np.ndarray, held: np.ndarray) -> float:
        """Minimise -l - log det(X'WX) / 2 by BFGS, in steps of about a standard error."""
        from scipy.optimize import minimize  # slow to import

        problem = self.problem
        rows = self.problem.rows
        free_root = np.linalg.qr(problem.hessian_root(self.beta)[:, ~held], mode="r")
        directions = np.eye(problem.terms)[:, ~held] @ np.linalg.inv(free_root)

        def objective(move: np.ndarray) -> tuple[float, np.ndarray]:
            beta = start + directions @ move
            plain = problem.solve(0.0, beta, iterations=0)
            half_log_det = np.log(np.abs(problem.hessian_root(beta).diagonal())).sum()
            pull = jeffreys.leverage(problem, beta) * np.tanh((rows.x @ beta + rows.offset) / 2) / 2
            gradient = plain.gradient[0] + pull @ rows.x
            return plain.objective[0] - half_log_det, gradient @ directions

        found = minimize(objective, np.zeros(directions.shape[1]), jac=True, method="BFGS")
        return float(found.fun) if np.abs(found.jac).max() < _FLAT else np.nan


def _with_each_held(
    problem: Problem, beta: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return `beta` and a copy with each slope in turn at its value, and the term to hold."""
    wanted = beta.copy()
    wanted[1 : len(values) + 1] = values * problem.scale[: len(values)]
    held = np.eye(len(values) + 1, len(beta), dtype=bool)
    return np.where(held, wanted, beta), held


def _normal(beta: np.ndarray, hessian_root: np.ndarray) -> Mixture:
    inverse = np.linalg.inv(hessian_root)
    return Mixture.normal(beta, inverse @ inverse.T)
