"""Ridge fits along a grid of penalties, and the rules that choose one."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from analysis.models import folds, kernels
from analysis.models.crossval import STEP, CrossValidation, require_convergence
from analysis.models.design import Encoding
from analysis.models.fit import Fit, make_fit
from analysis.models.priors import FIXED_PENALTIES
from analysis.models.problem import TOLERANCE, Problem, Solution
from analysis.models.profile import ridge_limits

GRID = np.logspace(-6, 2, 200)
GRID.flags.writeable = False
CRITERIA = ("D", "GCV", "CE", "AIC", "EB", "GCV-2", "AIC-2")
QUANTILES = {"RCV50": 0.5, "RCV95": 0.95}
TUNED = (*CRITERIA, *QUANTILES, "D-floor")


def check_grid(penalties: Any) -> np.ndarray:
    """Return the penalties in ascending order, each once; the paper's grid for None."""
    if penalties is None:
        return GRID
    try:
        grid = np.unique(np.asarray(penalties, dtype=float))
    except (TypeError, ValueError):
        raise ValueError(f"penalties must be a list of numbers, not {penalties!r}.") from None
    if not grid.size:
        raise ValueError("penalties is empty; give at least one.")
    if (bad := grid[~(np.isfinite(grid) & (grid > 0))]).size:
        raise ValueError(f"penalties must be positive and finite (not negative or 0): {bad[0]:g}.")
    return grid


@dataclass(frozen=True, eq=False)
class RidgePath:
    """Ridge fits of one data set at each of `penalties`, in ascending order.

    Attributes
    ----------
    penalties, intercept, df : ndarray
        One entry per penalty. The effective degrees of freedom count the intercept.
    coef : ndarray
        One row per penalty, in the units of the predictors.
    """

    _problem: Problem = field(repr=False)
    penalties: np.ndarray = field(default_factory=lambda: GRID)
    _seed: int = field(default=0, repr=False)
    _encoding: Encoding | None = field(default=None, repr=False)

    @cached_property
    def intercept(self) -> np.ndarray:
        return self._problem.original_units(self._beta)[0]

    @cached_property
    def coef(self) -> np.ndarray:
        return self._problem.original_units(self._beta)[1]

    @property
    def df(self) -> np.ndarray:
        return self._full.df

    def criterion(self, name: str) -> np.ndarray:
        """Return a tuning criterion at every penalty, from exact fits. Smaller is better.

        `name` is "D" (leave-one-out deviance), "GCV", "CE" (the share misclassified), "AIC",
        "EB" (minus twice the Laplace approximation to the log marginal likelihood), or "GCV-2"
        or "AIC-2" (with the degrees of freedom at 2λ).
        """
        if name not in CRITERIA:
            raise ValueError(f"Unknown criterion {name!r}. Choose from {', '.join(CRITERIA)}.")
        if name == "CE":
            return self._exact[1][0] / self._problem.n
        if name.startswith(("D", "GCV")):
            return self._exact[0][0] * self._factor(name)
        if name == "EB":
            prior = (self._problem.terms - 1) * np.log(self.penalties)
            return 2 * self._full.objective + self._full.log_det - prior
        deviance = 2 * self._full.objective - self.penalties * (self._beta[:, 1:] ** 2).sum(axis=1)
        return deviance + 2 * self._df(name)

    def fit(self, penalty: float | str) -> Fit:
        """Return the fit at a penalty, or at the one that a rule such as "D" or "IP" chooses."""
        if not isinstance(penalty, str):
            return self._fit_at(float(check_grid([penalty])[0]), "ridge")
        if penalty in FIXED_PENALTIES:
            return self._fit_at(FIXED_PENALTIES[penalty], penalty)
        fit = self._fit_at(self._tune(penalty), penalty)
        notes = fit.notes
        ends = self.penalties[[self._lowest(penalty), -1]]
        for edge, size in zip(ends, ("smallest", "largest"), strict=True):
            if fit.penalty == edge and len(self.penalties) > 1:
                notes += (f"{penalty} chose the {size} penalty of the grid, {edge:g}.",)
        return replace(fit, notes=notes, _tuned=True)

    def _fit_at(self, penalty: float, method: str) -> Fit:
        on_path = "_jets" in vars(self)  # a single fit does not compute the path, but may use it
        index = min(int(np.searchsorted(self.penalties, penalty)), len(self.penalties) - 1)
        if on_path and self.penalties[index] == penalty:
            beta, converged = self._beta[index], True
        else:
            found = self._problem.solve(penalty, self._beta[index] if on_path else None)
            beta, converged = found.beta[0], found.converged[0]
        limits = partial(ridge_limits, self._problem, beta, penalty)
        fit = make_fit(self._problem, beta, method, converged, limits, penalty)
        return replace(fit, _encoding=self._encoding) if self._encoding else fit

    def _tune(self, name: str) -> float:
        if name not in TUNED:
            choices = ", ".join((*TUNED, *FIXED_PENALTIES))
            raise ValueError(f"Unknown penalty {name!r}. Give a number or one of {choices}.")
        if name in QUANTILES:
            return float(np.quantile(self._repeated_choices, QUANTILES[name]))
        if name == "CE":
            index = self._leave_one_out.minimise_errors()
        elif name.startswith(("D", "GCV")):
            index = self._leave_one_out.minimise_deviance(self._factor(name), self._lowest(name))[0]
        else:
            index = int(self.criterion(name).argmin())
        return float(self.penalties[index])

    def _lowest(self, name: str) -> int:
        """The first index of the grid that a rule may choose."""
        floor = FIXED_PENALTIES["WP"] if name == "D-floor" else 0.0
        if floor > self.penalties[-1]:
            raise ValueError(f"D-floor needs a penalty of at least {floor} on the grid.")
        return int(np.searchsorted(self.penalties, floor))

    def _factor(self, name: str) -> np.ndarray | float:
        """What multiplies the leave-one-out deviance."""
        n = self._problem.n
        return n / (n - self._df(name)) ** 2 if name.startswith("GCV") else 1.0

    def _df(self, name: str) -> np.ndarray:
        return self._doubled.df if name.endswith("-2") else self.df

    @cached_property
    def _jets(self) -> np.ndarray:
        """The coefficients and two derivatives; each lane descends one stretch of the grid."""
        problem, count = self._problem, len(self.penalties)
        length = -(-count // kernels.LANES)
        stretches = -(-count // length)
        visits = np.maximum(count - 1 - np.arange(stretches * length), 0).reshape(-1, length)
        penalties = self.penalties[visits]
        jets, scores = kernels.follow(
            problem.rows, np.empty((stretches, 0), dtype=np.int64), penalties,
            np.tile(problem.null, (stretches, 1)), np.zeros((length, problem.terms)), TOLERANCE,
        )  # fmt: skip
        require_convergence(scores[..., STEP] < TOLERANCE, penalties)
        return jets.reshape(visits.size, -1)[:count][::-1].copy()

    @property
    def _beta(self) -> np.ndarray:
        return self._jets[:, : self._problem.terms]

    @cached_property
    def _full(self) -> Solution:
        return self._problem.solve(self.penalties, self._beta, iterations=0)

    @cached_property
    def _doubled(self) -> Solution:
        return self._problem.solve(2 * self.penalties, self._beta, iterations=0)

    def _cross_validation(self, held_out: folds.Folds) -> CrossValidation:
        return CrossValidation(self._problem, self.penalties, self._jets, held_out)

    @cached_property
    def _leave_one_out(self) -> CrossValidation:
        return self._cross_validation(folds.leave_one_out(self._problem))

    @cached_property
    def _exact(self) -> tuple[np.ndarray, np.ndarray]:
        return self._leave_one_out.exact()

    @cached_property
    def _repeated_choices(self) -> np.ndarray:
        repeats = folds.from_splits(self._problem, folds.random_splits(self._problem, self._seed))
        return self.penalties[self._cross_validation(repeats).minimise_deviance()]
