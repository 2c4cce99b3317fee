"""Firth's correction, and its two modifications for prediction: FLIC and FLAC."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from analysis.models import profile
from analysis.models.fit import Fit, make_fit
from analysis.models.problem import Problem
from analysis.models.separation import is_separated, separated_rows

_EXACT_HESSIAN = 3e8  # rows × terms³ up to which the exact Hessian is worth its cost
_RESTARTS = 20
_SEVERAL = (
    "Firth's likelihood has several maxima here. This is the highest found, and other software "
    "may report another. Look for outlying predictor values, or for too many predictors."
)


class State(NamedTuple):
    """The objective -l(beta) - log det(X'WX) / 2 at `beta`, and what its derivatives need."""

    beta: np.ndarray
    objective: float
    gradient: np.ndarray
    leverage: np.ndarray
    variance: np.ndarray
    skew: np.ndarray  # 1 - 2 pi
    basis: np.ndarray  # orthonormal columns that span W^(1/2) X


def evaluate(problem: Problem, beta: np.ndarray) -> State | None:
    """Return the state at `beta`, or None where the information is numerically singular.

    The score is X'(y - pi + h (1/2 - pi)), with h the leverages (Firth, 1993).
    """
    x, sign, weight = problem.rows[:3]
    margin = sign * (x @ beta)
    odds = np.exp(-np.abs(margin))
    wrong, variance = np.where(margin > 0, odds, 1.0) / (1 + odds), odds / (1 + odds) ** 2
    scaled = x * np.sqrt(weight * variance)[:, None]
    try:
        factor = np.linalg.cholesky(scaled.T @ scaled)
        basis = scaled @ np.linalg.inv(factor).T
    except np.linalg.LinAlgError:
        return None
    leverage, skew = np.einsum("ij,ij->i", basis, basis), sign * (2 * wrong - 1)
    loss = weight @ (np.log1p(odds) - np.minimum(margin, 0))
    gradient = -(weight * sign * wrong + leverage * skew / 2) @ x
    objective = float(loss - np.log(factor.diagonal()).sum())
    return State(beta, objective, gradient, leverage, variance, skew, basis)


def _direction(problem: Problem, state: State, free: np.ndarray) -> tuple[np.ndarray, float]:
    """Return a step, and the size of it below which the search may stop.

    It is Newton's step or, where the objective is not convex, the slower one of augmented data.
    """
    x, weight = problem.rows.x[:, free], problem.rows.weight
    if x.size * problem.terms**2 <= _EXACT_HESSIAN:
        j, k = np.nonzero(np.tri(problem.terms, dtype=bool))
        third = (x.T * state.skew) @ (state.basis[:, j] * state.basis[:, k])
        curvature = weight * state.variance - state.leverage * (0.5 - 3 * state.variance)
        hessian = (x.T * curvature) @ x + (third * np.where(j == k, 0.5, 1.0)) @ third.T
        try:
            np.linalg.cholesky(hessian)
            return -np.linalg.solve(hessian, state.gradient[free]), 1e-5
        except np.linalg.LinAlgError:
            pass
    hessian = (x.T * ((weight + state.leverage) * state.variance)) @ x
    return -np.linalg.lstsq(hessian, state.gradient[free])[0], 1e-9


def maximise(
    problem: Problem, start: np.ndarray, fixed: int = -1, known: Sequence[State] = ()
) -> tuple[State | None, bool]:
    """Climb Firth's likelihood from `start`, keeping the term `fixed`; say if that converged.

    The climb ends early when it comes near one of the `known` maxima.
    """
    free, step = np.arange(problem.terms) != fixed, np.zeros(problem.terms)
    state = evaluate(problem, start)
    for _ in range(500):
        if state is None:
            break
        for other in known:
            if np.abs(problem.rows.x @ (state.beta - other.beta)).max() < 0.3:
                return other, True
        step[free], tolerance = _direction(problem, state, free)
        size = np.abs(problem.rows.x @ step).max()
        for halving in range(40):
            trial = evaluate(problem, state.beta + step * (0.5**halving / max(1, size / 20)))
            if trial and trial.objective <= state.objective + 1e-10 * (1 + abs(state.objective)):
                break
        else:
            break
        state = trial
        if size < tolerance:
            return state, True
    return state, False


def _limits(problem: Problem, top: State, terms: Sequence[int], level: float) -> np.ndarray:
    """Profile Firth's likelihood.

    Under complete separation the profile has several local maxima. Each limit is then challenged
    from seeded random starts, and moved outwards until none of them finds a better fit there.
    """

    def best(starts: np.ndarray, term: int) -> State:
        states = [state for start in starts if (state := maximise(problem, start, term)[0])]
        lost = top._replace(beta=starts[0], objective=np.inf)
        return min(states, key=lambda state: state.objective, default=lost)

    def solve(starts: np.ndarray, fixed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        states = [best(start[None], term) for start, term in zip(starts, fixed, strict=True)]
        for at, term in enumerate(fixed):
            if rugged and states[at].objective > top.objective + drop - 1e-3:
                rivals = top.beta * rng.uniform(0.3, 6, (_RESTARTS, 1))
                rivals *= 1 + 0.15 * rng.standard_normal(rivals.shape)
                rivals[:, term] = starts[at, term]
                states[at] = best(np.vstack([states[at].beta, rivals]), term)
        beta, objective, gradient = zip(*(state[:3] for state in states), strict=True)
        return np.array(beta), np.array(objective), np.array(gradient)

    rng, drop = np.random.default_rng(0), profile.normal_quantile(level) ** 2 / 2
    rugged = problem.remember(is_separated) and separated_rows(problem).all()
    return profile.limits(solve, top.beta, top.objective, terms, level)


class Estimate(NamedTuple):
    top: State
    converged: bool
    several: bool  # whether the starts led to different maxima


def _estimate(problem: Problem) -> Estimate:
    """Climb from several starts and keep the highest maximum.

    Rows of high leverage, and separation, can give Firth's likelihood more than one.
    """
    starts = problem.solve(np.array([0.0, 0.02]), iterations=30).beta
    if problem.remember(is_separated):
        starts = starts[1:]
    found: list[tuple[State, bool]] = []
    for start in (*starts, problem.null):
        known = [state for state, converged in found if converged]
        state, converged = maximise(problem, start, known=known)
        if state and abs(state.leverage.sum() - problem.terms) < 1e-3:
            found += [] if any(state is other for other in known) else [(state, converged)]
    if not found:
        raise ValueError("Firth's correction needs predictors that are not constant or collinear.")
    top, converged = min(found, key=lambda result: (not result[1], result[0].objective))
    return Estimate(top, converged, sum(converged for _, converged in found) > 1)


def _fit(problem: Problem, beta: np.ndarray, method: str, converged: bool, limits: Any) -> Fit:
    estimate = problem.remember(_estimate)
    fit = make_fit(problem, beta, method, converged and estimate.converged, limits)
    return replace(fit, notes=(*fit.notes, _SEVERAL)) if estimate.several else fit


def firth(problem: Problem) -> Fit:
    """Maximise l(beta) + log det(X'WX) / 2."""
    top = problem.remember(_estimate).top
    return _fit(problem, top.beta, "Firth", True, partial(_limits, problem, top))


def flic(problem: Problem) -> Fit:
    """Keep Firth's slopes and intervals, and refit the intercept by maximum likelihood."""
    top = problem.remember(_estimate).top
    refit = problem.solve(0.0, top.beta, fixed=np.arange(problem.terms) > 0)
    return _fit(problem, refit.beta[0], "FLIC", refit.converged[0], partial(_limits, problem, top))


def flac(problem: Problem) -> Fit:
    """Fit Firth's augmented data by maximum likelihood, with an indicator of the added rows.

    Each row is added twice, once with each outcome and the weight h/2 (Puhr et al., 2017).
    """
    top = problem.remember(_estimate).top
    x, sign, weight = problem.rows[:3]
    added = np.repeat([0.0, 1.0, 1.0], len(x))
    augmented = problem.with_rows(
        np.column_stack([np.tile(x, (3, 1)), added]),
        np.r_[sign, sign, -sign],
        np.r_[weight, top.leverage / 2, top.leverage / 2],
    )
    refit = augmented.solve(0.0, np.r_[top.beta, 0.0])
    limits = partial(profile.ridge_limits, augmented, refit.beta[0], 0.0)
    return _fit(problem, refit.beta[0, :-1], "FLAC", refit.converged[0], limits)
