"""How much a fit would change in another sample like this one, by the bootstrap."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.files.cells import Notify
from analysis.models.design import encode
from analysis.models.firth import flic
from analysis.models.fit import Fit, expit
from analysis.models.problem import Problem
from analysis.models.ridge import RidgePath
from analysis.models.scores import c_index, calibration_slope
from analysis.mydata.compare import TUNED, Comparison

MIN_SAMPLES, MAX_SAMPLES = 200, 10_000
_MAX_UNASKED_WORK = 5e8  # rows² × (slopes² + 100); up to about a minute for 200 samples


@dataclass(frozen=True, eq=False)
class Refits:
    """One method's fits to the bootstrap samples that allowed one; arrays have a row for each.

    `c_index` and `slope` have two columns: the refit judged on its own bootstrap sample, and on
    the original rows. `risk` holds the original fit's predictions and `risks` the refits'.
    """

    penalties: np.ndarray
    risk: np.ndarray
    risks: np.ndarray
    apparent_c_index: float
    apparent_slope: float
    c_index: np.ndarray
    slope: np.ndarray

    @property
    def corrected_c_index(self) -> float:
        """The apparent value less the mean optimism."""
        return self.apparent_c_index - float(np.mean(self.c_index[:, 0] - self.c_index[:, 1]))

    @property
    def corrected_slope(self) -> float:
        """The apparent value less the median optimism.

        A refit that separates its own sample has an infinite slope there, which rules out the mean.
        Where a third or more do, the median says little too, and the result is NaN.
        """
        with np.errstate(invalid="ignore"):
            optimism = self.slope[:, 0] - self.slope[:, 1]
        if np.isfinite(optimism).mean() <= 2 / 3 or not np.isfinite(self.apparent_slope):
            return np.nan
        return self.apparent_slope - float(np.nanmedian(optimism))

    @property
    def slope_range(self) -> tuple[float, float]:
        """The 5th and 95th percentile of the refits' slopes on the original rows."""
        known = self.slope[~np.isnan(self.slope[:, 1]), 1]
        if not known.size:
            return np.nan, np.nan
        low, high = np.quantile(known, [0.05, 0.95], method="nearest")
        return float(low), float(high)

    @property
    def risk_shift(self) -> float:
        """The mean absolute difference between refitted and original risks."""
        return float(np.abs(self.risks - self.risk).mean())


@dataclass(frozen=True, eq=False)
class Stability:
    """The refits of each method to the same `samples` bootstrap samples."""

    samples: int
    seed: int
    refits: dict[str, Refits]


def plan_bootstrap(comparison: Comparison, wanted: int | None, notify: Notify) -> int:
    """Return the number of samples to draw: `wanted`, or by default 200 unless that is slow."""
    if wanted is not None and (
        type(wanted) is not int or (wanted and not MIN_SAMPLES <= wanted <= MAX_SAMPLES)
    ):
        raise ValueError(
            f"--bootstrap must be 0, or from {MIN_SAMPLES} to {MAX_SAMPLES:,}, not {wanted!r}."
        )
    if wanted == 0:
        return 0
    if not comparison.penalties and not {"firth", "flic"} & set(comparison.estimates):
        notify("There is no bootstrap: it is for ridge and for Firth's method.")
        return 0
    work = len(comparison.sample.y) ** 2 * (len(comparison.terms) ** 2 + 100)
    if wanted is None and work > _MAX_UNASKED_WORK:
        notify("Skipped the bootstrap, which is slow at this size; --bootstrap 200 runs it.")
        return 0
    return wanted or MIN_SAMPLES


def bootstrap(comparison: Comparison, samples: int = MIN_SAMPLES, seed: int = 0) -> Stability:
    """Repeat the ridge fits and Firth's (as FLIC), tuning included, on resampled rows.

    Copies of a row leave a cross-validation fold together; otherwise a row would be predicted
    from itself and tuning would shrink too little. A sample that a method cannot fit is left out
    of that method's results, and is not drawn again.
    """
    matrix, y = encode(comparison.sample.X)[1], comparison.sample.y
    penalties: dict[str, str | float] = {
        method: method.upper() if method in TUNED else penalty
        for method, penalty in comparison.penalties.items()
    }
    originals = {method: comparison.estimates[method].fit for method in penalties}
    if {"firth", "flic"} & set(comparison.estimates):
        originals = {"flic": flic(Problem.build(matrix, y)), **originals}

    draws = np.random.default_rng(seed).integers(len(y), size=(samples, len(y)))
    fits = [_refit(matrix, y, rows, "flic" in originals, penalties) for rows in draws]
    refits = {}
    for method, original in originals.items():
        if done := [at for at, fit in enumerate(fits) if method in fit]:
            refits[method] = _judge(
                original, [fits[at][method] for at in done], draws[done], matrix, y
            )
    return Stability(samples, seed, refits)


def _refit(
    matrix: np.ndarray,
    y: np.ndarray,
    rows: np.ndarray,
    with_flic: bool,
    penalties: dict[str, str | float],
) -> dict[str, Fit]:
    if y[rows].min() == y[rows].max():
        return {}
    # A rare exposure may not occur in the sample; its slope is then 0.
    varies = np.ptp(matrix[rows], axis=0) > 0
    if not varies.any():
        return {}
    problem = Problem.build(matrix[:, varies], y, copies=np.bincount(rows, minlength=len(y)))
    path, fits = RidgePath(problem), {}
    # The errors are those of a sample with one distinct event, or with collinear columns.
    for method, penalty in penalties.items():
        with suppress(ValueError):
            fits[method] = path.fit(penalty)
    if with_flic:
        with suppress(ValueError):
            fits["flic"] = flic(problem)
    widen = np.eye(len(varies))[varies]
    return {
        method: Fit(fit.intercept, fit.coef @ widen, fit.penalty)
        for method, fit in fits.items()
        if fit.converged
    }


def _judge(
    original: Fit, fits: list[Fit], draws: np.ndarray, matrix: np.ndarray, y: np.ndarray
) -> Refits:
    # Unlike a matrix product, the sum gives equal rows equal values, so that ties stay ties.
    eta = np.array([fit.intercept + (matrix * fit.coef).sum(axis=1) for fit in [original, *fits]])
    c, slope = _scores(eta, y)
    own = np.hstack(
        [_scores(values[None, rows], y[rows]) for values, rows in zip(eta[1:], draws, strict=True)]
    )
    return Refits(
        penalties=np.array([fit.penalty for fit in fits], dtype=float),
        risk=expit(eta[0]),
        risks=expit(eta[1:]),
        apparent_c_index=float(c[0]),
        apparent_slope=float(slope[0]),
        c_index=np.column_stack([own[0], c[1:]]),
        slope=np.column_stack([own[1], slope[1:]]),
    )


def _scores(eta: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the c-index and the calibration slope, which is infinite if `eta` separates `y`."""
    c = c_index(eta, y)
    separates = (eta[:, y == 1].min(axis=1) >= eta[:, y == 0].max(axis=1)) & (c > 0.5)
    return np.array([c, np.where(separates, np.inf, calibration_slope(eta, y))])
