"""Fitting one data set by several methods, side by side."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis import (
    ConvergenceWarning,
    find_separation,
    fit_firth,
    fit_flac,
    fit_flic,
    fit_ml,
    fit_ridge,
    prior_to_penalty,
)
from analysis.files import Sample
from analysis.models.fit import Fit
from analysis.models.separation import Separation
from analysis.mydata.terms import Term, describe_terms

MAX_SLOPES = 200
_MAX_UNASKED_FIRTH_INTERVALS = 50  # more would hold up the whole table for minutes
DEFAULT_METHODS = ("ml", "firth", "ip", "wp", "d")
TUNED = ("d", "gcv", "ce", "rcv50", "rcv95", "aic")
_NOT_RIDGE = {"ml": fit_ml, "firth": fit_firth, "flic": fit_flic, "flac": fit_flac}


def label(method: str) -> str:
    """Return a method's heading in tables and figures."""
    if method in TUNED:
        return f"Tuned ({method.upper()})"
    return {"firth": "Firth", "prior": "Your prior"}.get(method, method.upper())


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fit with the 95% limits of its slopes."""

    fit: Fit
    limits: np.ndarray


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each of `methods` has an entry either in `estimates` or, with the reason, in `refused`."""

    sample: Sample
    terms: list[Term]
    separation: Separation
    methods: tuple[str, ...]
    estimates: dict[str, Estimate]
    refused: dict[str, str]

    @property
    def events(self) -> int:
        return int(self.sample.y.sum())

    @property
    def events_per_parameter(self) -> float:
        """The count of the rarer outcome for each slope."""
        return min(self.events, len(self.sample.y) - self.events) / len(self.terms)

    @property
    def penalties(self) -> dict[str, float]:
        """The λ of each ridge fit."""
        fits = {m: e.fit for m, e in self.estimates.items() if m not in _NOT_RIDGE}
        return {method: float(fit.penalty) for method, fit in fits.items()}


def compare(
    sample: Sample,
    methods: Sequence[str] = DEFAULT_METHODS,
    prior_or: Sequence[float] | None = None,
    seed: int = 0,
) -> Comparison:
    """Fit `sample` by each method, and by ridge with `prior_or` (as "prior") if that is given.

    A method that the data do not allow is recorded with its reason. If none is left, the
    reasons are raised as a ValueError.
    """
    terms = describe_terms(sample.X)
    if len(terms) > MAX_SLOPES:
        raise ValueError(
            f"The model would have {len(terms):,} slopes, past the limit of {MAX_SLOPES}. "
            "Choose fewer columns with --predictors."
        )
    penalties: dict[str, str | float] = {method: method.upper() for method in methods}
    if prior_or is not None:
        if isinstance(prior_or, str) or np.shape(prior_or) != (2,):
            raise ValueError(f"prior_or must be two numbers, such as [0.25, 4], not {prior_or!r}.")
        penalties["prior"] = prior_to_penalty(*prior_or)
    estimates, refused = {}, {}
    for method, penalty in penalties.items():
        try:
            estimates[method] = _estimate(sample, method, penalty, seed, len(penalties) == 1)
        except ValueError as error:
            refused[method] = str(error)
    if not estimates:
        raise ValueError(" ".join(dict.fromkeys(refused.values())))
    separation = find_separation(sample.X, sample.y)
    return Comparison(sample, terms, separation, tuple(penalties), estimates, refused)


def _estimate(
    sample: Sample, method: str, penalty: str | float, seed: int, is_alone: bool
) -> Estimate:
    with warnings.catch_warnings():
        # The fit's notes say the same, and are shown beside the table.
        warnings.simplefilter("ignore", ConvergenceWarning)
        if method in _NOT_RIDGE:
            fit = _NOT_RIDGE[method](sample.X, sample.y)
        else:
            fit = fit_ridge(sample.X, sample.y, penalty, seed=seed)
        if method == "firth" and not is_alone and len(fit.coef) > _MAX_UNASKED_FIRTH_INTERVALS:
            limits = np.full((len(fit.coef), 2), np.nan)
            note = "Intervals are slow with this many slopes; --method firth computes them."
        else:
            limits, note = fit.conf_int(), "Some confidence limits did not converge."
    if np.isnan(limits).any():
        fit = replace(fit, notes=(*fit.notes, note))
    return Estimate(fit, limits)
