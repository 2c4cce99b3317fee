"""How well risks fit outcomes, where a row may stand for many subjects."""

from typing import NamedTuple

import numpy as np

from analysis.models.priors import normal_quantile
from analysis.models.scores import c_index, calibration_slope
from analysis.solver.problem import Problem

_FEWEST_GROUPS, _MOST_GROUPS, _EVENTS_PER_GROUP = 3, 10, 10
_EQUAL = 1e-7  # log odds that span less differ only by what the solver leaves of a slope of 0


def scores(eta: np.ndarray, y: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """Return the c-index and the calibration slope, in a row for each row of log odds in `eta`.

    The slope is infinite if the log odds separate `y`, and NaN if they are all equal.
    """
    eta = np.where(np.ptp(eta, axis=1, keepdims=True) < _EQUAL, 0.0, eta)
    if weights is None:
        c, slope = c_index(eta, y), calibration_slope(eta, y)
    else:
        c = np.array([_weighted_c_index(values, y, weights) for values in eta])
        slope = np.array([_weighted_slope(values, y, weights) for values in eta])
    separates = (eta[:, y == 1].min(axis=1) >= eta[:, y == 0].max(axis=1)) & (c > 0.5)
    return np.column_stack([c, np.where(separates, np.inf, slope)])


def _by_value(values: np.ndarray, y: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return the distinct values in ascending order, with the events and non-events of each."""
    distinct, place = np.unique(values, return_inverse=True)
    return distinct, np.bincount(place, weights * y), np.bincount(place, weights * (1 - y))


def _weighted_c_index(eta: np.ndarray, y: np.ndarray, weights: np.ndarray) -> float:
    _, events, others = _by_value(eta, y, weights)
    return float(events @ (others.cumsum() - others / 2) / (events.sum() * others.sum()))


def _weighted_slope(eta: np.ndarray, y: np.ndarray, weights: np.ndarray) -> float:
    if not np.ptp(eta):
        return np.nan
    problem = Problem.build(eta[:, None], y, weights=weights)
    found = problem.solve(0.0)
    return float(problem.original_units(found.beta[0])[1][0]) if found.converged[0] else np.nan


class RiskGroups(NamedTuple):
    """Subjects in groups of rising risk; each array has an entry per group."""

    subjects: np.ndarray
    predicted: np.ndarray
    observed: np.ndarray
    low: np.ndarray  # Wilson's 95% limits of `observed`
    high: np.ndarray


def risk_groups(risk: np.ndarray, y: np.ndarray, weights: np.ndarray) -> RiskGroups:
    """Form up to ten groups of about equal size. Subjects with the same risk stay together."""
    distinct, events, others = _by_value(risk, y, weights)
    size = events + others
    rarer = min(events.sum(), others.sum())
    count = np.clip(rarer // _EVENTS_PER_GROUP, _FEWEST_GROUPS, _MOST_GROUPS)
    group = np.arange(len(distinct))
    if len(distinct) > count:
        rank = (size.cumsum() - size / 2) / size.sum()
        _, group = np.unique(np.floor(rank * count), return_inverse=True)
    n = np.bincount(group, size)
    observed, z = np.bincount(group, events) / n, normal_quantile(0.95)
    centre = (n * observed + z**2 / 2) / (n + z**2)
    reach = z * np.sqrt(n * observed * (1 - observed) + z**2 / 4) / (n + z**2)
    predicted = np.bincount(group, size * distinct) / n
    return RiskGroups(n, predicted, observed, centre - reach, centre + reach)
