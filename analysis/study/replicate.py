"""Fitting methods to one data set, and recording one row for each."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from analysis.methods.dataset import Dataset, Truth
from analysis.methods.oracles import PathErrors, path_errors
from analysis.methods.registry import Method
from analysis.models import scores
from analysis.models.fit import Fit, expit, log_odds, slope_limits, widened
from analysis.models.separation import SeparationError, is_separated
from analysis.study.classifiers import Classifier, as_fit, without_certainty
from analysis.study.measures import NEW, OWN
from analysis.study.scenario import AnyScenario
from analysis.study.settings import MIN_VALIDATION_ROWS, Study, method_of

OK = "ok"
SEPARATED = "separated"
NOT_CONVERGED = "not converged"
ONE_CLASS = "one outcome class"
NO_SLOPE = "no calibration slope: the predictions are constant, or separate the new rows"
MEASURED = (
    *("penalty", "beta1", "beta2", "lower", "upper"),
    *("mse_coefficients", "bias_coefficients", "covered_coefficients"),
    *("mse_prediction", "slope", "linear_slope", "c_index", "brier", "log_loss"),
)
_LONGEST_STATUS = 200
_SURELY_INSIDE = 1.9  # a 95% profile interval ends where the log-likelihood has fallen by 1.92
_FOR_METHODS = ("penalties", "folds", "repeats", "prior_penalty")


class Replicate(NamedTuple):
    columns: dict[str, Any]  # each has an entry per method
    errors: PathErrors | None  # along the ridge path


def run_replicate(
    study: Study,
    scenario: AnyScenario,
    replicate: int,
    labels: Sequence[str] | None = None,
    curves: bool = False,
    reseed: Callable[..., None] | None = None,
) -> Replicate:
    """Run the methods with these `labels`, by default all of the study's.

    A method that cannot fit the data set leaves NaN and gives the reason as its status.
    `reseed` is told what comes next, whenever that may be a reader's code, to seed it.
    """

    def seed_for(*step: str) -> None:
        if reseed:
            reseed(study.seed, scenario.levels, replicate, *step)

    seed_for("draw")
    data, truth = draw(study, scenario, replicate)
    labels = study.labels if labels is None else labels
    usable = 0 < data.y.sum() < len(data.y)
    measured = (*MEASURED, *[NEW] * study.is_generated, *(OWN + m for m in study.own_measures))
    columns: dict[str, Any] = {name: np.full(len(labels), np.nan) for name in measured}
    columns |= {
        "replicate": [replicate] * len(labels),
        "method": labels,
        "status": [OK if usable else ONE_CLASS] * len(labels),
        "events": [int(data.y.sum())] * len(labels),
        "separated": [not usable or data.problem.remember(is_separated)] * len(labels),
    }
    if not usable:
        return Replicate(columns, None)
    errors = path_errors(data, truth) if curves and truth.eta is not None else None
    predictors = {}
    for at, label in enumerate(labels):
        method = method_of(study, label)
        if method.fit is None:  # the true model
            if truth.eta is not None and truth.y_again is not None:
                (columns["c_index"][at],) = scores.c_index(truth.eta[None], truth.y_again)
            continue
        seed_for("fit", label)
        given = _copy(data) if label in study.own_methods else data
        fit, columns["status"][at] = _try_fit(method, given, truth, data.X)
        if fit is None:
            continue
        for name, value in _coefficient_measures(fit, method, scenario, study).items():
            columns[name][at] = value
        for name, measure in study.own_measures.items():
            seed_for("measure", label, name)
            columns[OWN + name][at] = _own_measure(name, measure, fit, data, truth)
        if "predictions" in method.records and len(truth.y_new):
            predictors[at] = fit
    if predictors:
        seed_for("predict")
        for name, values in _prediction_measures(
            list(predictors.values()), data, truth, study.extended
        ).items():
            columns[name][list(predictors)] = values
    for at in predictors:
        if np.isnan(columns["slope"][at]) and columns["status"][at] == OK:
            columns["status"][at] = NO_SLOPE
    return Replicate(columns, errors)


def draw(study: Study, scenario: AnyScenario, replicate: int) -> tuple[Dataset, Truth]:
    """Return a data set that carries the study's settings."""
    data, truth = scenario.draw(study.seed, replicate, study.validation_rows)
    settings = {name: getattr(study, name) for name in _FOR_METHODS}
    return replace(data, **settings, scenario=dict(scenario.levels), replicate=replicate), truth


def data_sets(study: Study) -> Iterator[Dataset]:
    """Yield each data set of a study as its methods get it, with its `scenario` and `replicate`."""
    few = replace(study, validation_rows=MIN_VALIDATION_ROWS)  # they do not move the data sets
    for scenario in study.scenarios:
        for replicate in range(study.replicates):
            yield draw(few, scenario, replicate)[0]


def _copy(record: Any) -> Any:
    """Copy a record's arrays, for a reader's function that may write to its input."""
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return replace(record, **{k: v.copy() for k, v in values.items() if isinstance(v, np.ndarray)})


def _own_measure(name: str, measure: Any, *records: Any) -> float:
    try:
        return float(measure(*map(_copy, records)))
    except Exception as error:
        raise RuntimeError(
            f"Measure {name!r} must return one number. {type(error).__name__}: {error}"
        ) from error


def on_varying_columns(method: Method, data: Dataset) -> Fit:
    """A rare exposure may not occur in a sample. Its slope is then 0, as ridge has it."""
    if not method.needs_full_rank or (varies := np.ptp(data.X, axis=0) > 0).all():
        return method(data)
    if not varies.any():
        raise ValueError("No predictor varies.")
    return widened(method(replace(data, X=data.X[:, varies])), varies)


def _try_fit(method: Method, data: Dataset, truth: Truth, X: np.ndarray) -> tuple[Fit | None, str]:
    """`X` is that of `data`, before a reader's function can have written to it."""
    try:
        fit = method(data, truth) if method.needs_truth else on_varying_columns(method, data)
        fit = as_fit(fit, X)
    except SeparationError:
        return None, SEPARATED
    except (ValueError, ArithmeticError) as error:
        first_line, _, _ = str(error).partition("\n")
        return None, first_line[:_LONGEST_STATUS] or type(error).__name__
    except Exception as error:
        raise RuntimeError(
            f"Method {method.label!r} raised {type(error).__name__}: {error}"
        ) from error
    if not isinstance(fit, Fit) or fit.coef.shape != data.X.shape[1:]:
        raise RuntimeError(
            f"Method {method.label!r} must return Fit(intercept, coef) with {data.X.shape[1]} "
            f"coefficients, or a fitted classifier with predict_proba, not {fit!r:.80}."
        )
    if not isinstance(fit, Classifier) and not np.isfinite(fit.intercept + fit.coef.sum()):
        return None, "coefficients not finite"
    return fit, OK if fit.converged else NOT_CONVERGED


def _coefficient_measures(
    fit: Fit, method: Method, scenario: AnyScenario, study: Study
) -> dict[str, Any]:
    """Return the penalty and, where the truth is known, how close the coefficients come."""
    is_own = method.label in study.own_methods
    has_penalty = isinstance(fit.penalty, Real) and (fit.penalty or not is_own)
    found = {"penalty": fit.penalty if has_penalty else np.nan}
    true = scenario.coef
    if "coefficients" not in method.records or not len(true) or np.isnan(fit.coef).all():
        return found
    found |= zip(("beta1", "beta2"), fit.coef, strict=False)
    if not study.extended:
        return found
    error = (fit.coef[: len(true)] - true) * scenario.sd  # a scenario may know only the first
    found["mse_coefficients"] = error @ error / len(error)
    if true.any():  # positive where effects are exaggerated
        found["bias_coefficients"] = np.sign(true) @ error / np.count_nonzero(true)
    if "intervals" in method.records and method.intervals:
        # One fit at its true value shows most slopes to be covered, and spares their limits.
        in_doubt = np.full(len(true), study._all_intervals)
        if fit.inference and study._all_intervals:
            in_doubt = ~(fit.inference.profile_falls(true) < _SURELY_INSIDE)
        in_doubt[0] = True
        lower, upper = slope_limits(fit, in_doubt.nonzero()[0].tolist()).T
        found["lower"] = lower[0]
        found["upper"] = upper[0]
        if study._all_intervals and not (is_own and np.isnan(lower).any()):
            is_missed = ~((lower <= true[in_doubt]) & (true[in_doubt] <= upper))
            found["covered_coefficients"] = 1 - is_missed.sum() / len(true)
    return found


def _prediction_measures(
    fits: list[Fit], data: Dataset, truth: Truth, extended: bool
) -> dict[str, np.ndarray]:
    """Return the measures of prediction, one value per fit."""
    is_real = truth.eta is None or truth.y_again is None
    new_eta = log_odds(fits, truth.X_new, exact_ties=is_real)
    without_slopes = [at for at, fit in enumerate(fits) if np.isnan(fit.intercept)]
    bounded = new_eta.copy() if without_slopes else new_eta
    for at in without_slopes:
        bounded[at] = without_certainty(new_eta[at])
    found = {"slope": scores.calibration_slope(bounded, truth.y_new)}
    if is_real or truth.eta_new is not None:
        found["brier"] = ((expit(new_eta) - truth.y_new) ** 2).mean(axis=1)
        found["log_loss"] = np.logaddexp(0, (1 - 2 * truth.y_new) * bounded).mean(axis=1)
    if truth.eta is None or truth.y_again is None:
        return found | {"c_index": scores.c_index(new_eta, truth.y_new)}
    if truth.eta_new is not None:
        found[NEW] = ((expit(new_eta) - expit(truth.eta_new)) ** 2).mean(axis=1)
    eta = log_odds(fits, data.X)
    risk = expit(eta)
    true_risk = expit(truth.eta)
    found["c_index"] = scores.c_index(eta, truth.y_again)
    found["mse_prediction"] = ((risk - true_risk) ** 2).mean(axis=1)
    if extended:
        centred = risk - risk.mean(axis=1, keepdims=True)
        variation = np.where(np.ptp(risk, axis=1) > 0, (centred**2).sum(axis=1), np.nan)
        found["linear_slope"] = (centred * true_risk).sum(axis=1) / variation
    return found
