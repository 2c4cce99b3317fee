"""The methods of the study. Each is a plain function from a data set to a fit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis.models import firth
from analysis.models.fit import Fit, expit
from analysis.models.ml import ml
from analysis.study.scenario import Dataset, Truth

TUNED = ("D", "GCV", "CE", "RCV50", "RCV95", "AIC")
COEFFICIENT_METHODS = ("OEX", *TUNED, "IP", "WP", "FC")
PREDICTION_METHODS = ("OP", *TUNED, "IP", "WP", "FLIC")
PAPER = ("Optimal", "OEX", "OP", *TUNED, "IP", "WP", "FC", "FLIC")
ADDED = ("AIC-2", "GCV-2", "D-floor", "EB", "FLAC", "ML")
CAPPED = {f"{rule}@{cap}": (rule, cap) for rule in ("D", "CE", "AIC") for cap in (10, 15, 25)}


@dataclass(frozen=True)
class Method:
    """A function to fit, and what the study records of it."""

    fit: Callable[..., Fit]
    coefficients: bool = True
    predictions: bool = True
    interval: bool = False
    oracle: bool = False  # it also receives the errors along the ridge path


def path_errors(data: Dataset, truth: Truth) -> np.ndarray:
    """Return the squared errors of β1 and β2, and the mean one of the risks, at each penalty."""
    assert truth.coef is not None
    assert truth.eta is not None
    errors = np.full((3, len(data.penalties)), np.nan)
    coef = data.path.coef
    errors[: min(2, len(truth.coef))] = ((coef[:, :2] - truth.coef[:2]) ** 2).T
    risks = expit(data.path.intercept[:, None] + coef @ data.X.T)
    errors[2] = ((risks - expit(truth.eta)) ** 2).mean(axis=1)
    return errors


def _oracle(target: int, data: Dataset, errors: np.ndarray) -> Fit:
    return data.path.fit(data.penalties[errors[target].argmin()])


def _ridge(rule: str, data: Dataset) -> Fit:
    return data.path.fit(rule)


def _capped(rule: str, cap: int, data: Dataset) -> Fit:
    """Tune as usual, but stop the final fit after `cap` Newton steps from the null model."""
    penalty = data.path.fit(rule).penalty
    beta = data.problem.solve(penalty, iterations=cap).beta[0]
    intercept, coef = data.problem.original_units(beta)
    return Fit(float(intercept), coef, penalty)


METHODS = {
    "OEX": Method(partial(_oracle, 0), predictions=False, oracle=True),
    "OP": Method(partial(_oracle, 2), coefficients=False, oracle=True),
    **{
        rule: Method(partial(_ridge, rule), interval=rule in ("D", "IP", "WP"))
        for rule in (*TUNED, "IP", "WP", "AIC-2", "GCV-2", "D-floor", "EB")
    },
    "FC": Method(lambda data: firth.firth(data.problem), predictions=False, interval=True),
    "FLIC": Method(lambda data: firth.flic(data.problem), coefficients=False),
    "FLAC": Method(lambda data: firth.flac(data.problem)),
    "ML": Method(lambda data: ml(data.problem)),
    **{name: Method(partial(_capped, *cap), predictions=False) for name, cap in CAPPED.items()},
}
NAMES = ("Optimal", *METHODS)  # "Optimal" is the true model, which only has a c-index
