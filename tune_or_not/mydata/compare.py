"""Fitting one data set by several methods, side by side."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from analysis import ConvergenceWarning, prior_to_penalty
from analysis.methods.dataset import Dataset
from analysis.methods.registry import Method
from analysis.models.design import prepare, require_full_rank
from analysis.models.fit import Fit, slope_limits, with_encoding
from analysis.models.inference import RatioTest
from analysis.models.separation import Separation, describe
from tune_or_not.files import Sample
from tune_or_not.mydata.interactions import can_test
from tune_or_not.mydata.progress import PATIENCE, progress_bar, working_on
from tune_or_not.mydata.request import PRIOR, Request, declared, label
from tune_or_not.mydata.terms import Term, describe_terms, find_exposure

MAX_SLOPES = 200
_MAX_UNASKED_SLOW_INTERVALS = 50  # more would hold up the whole table for minutes
_SLOW_WORK = 1e9  # see `Comparison.work`; a second or more for the whole comparison
_WHAT_WORKS = (
    " --exposure-prior-or 0.0625 16 gives the exposure a weak prior, and --method firth needs none."
)
_IN_PLACE_OF_FIRTH = " Firth's correction is the analysis for an exposure; --method wp fits ridge."


@contextmanager
def _quietly() -> Iterator[None]:
    """A fit's notes and its blank cells say the same as these warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        yield


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fit with the 95% limits of its slopes. Slopes that are `skipped` have no limit or test."""

    fit: Fit
    limits: np.ndarray
    skipped: frozenset[str] = frozenset()

    @cached_property
    def p_values(self) -> np.ndarray:
        if not self.skipped:
            with _quietly():
                return self.fit.p_value
        return np.array([self.test([name]).p_value for name in self.fit.names])

    def test(self, slopes: Sequence[str]) -> RatioTest:
        """Test several slopes together; NaN for a fit that has no p-values."""
        if self.fit.p_value_note or self.skipped.intersection(slopes):
            return RatioTest(np.nan, len(slopes), np.nan)
        with _quietly():
            return self.fit.test(list(slopes))


@dataclass(frozen=True, eq=False)
class Comparison:
    """Once tried, a method has an entry either in `estimates` or, with the reason, in `refused`."""

    sample: Sample
    request: Request
    terms: list[Term]
    data: Dataset = field(repr=False)
    data_sparing_exposure: Dataset = field(repr=False)
    estimates: dict[str, Estimate] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)

    @property
    def reported(self) -> str:
        return self.request.reported

    @property
    def methods(self) -> tuple[str, ...]:
        return self.request.methods(self.has_confounders)

    @property
    def has_confounders(self) -> bool:
        """Whether some slope does not involve the exposure."""
        return len(self.exposure) < len(self.terms)

    @property
    def shown(self) -> list[str]:
        """The methods of tables and figures: the reported one first, and no prior twice."""
        ordered = dict.fromkeys([self.reported, *self.methods])
        return [method for method in ordered if not self.request.repeats_prior(method)]

    @property
    def fitted(self) -> dict[str, Estimate]:
        """The estimates of the methods that are shown."""
        return {method: self.estimates[method] for method in self.shown if method in self.estimates}

    @property
    def exposure(self) -> list[int]:
        """The places of the slopes that involve the exposure."""
        return [at for at, term in enumerate(self.terms) if self.request.exposure in term.variables]

    def test_of_exposure(self, method: str) -> RatioTest:
        """Test all slopes that involve the exposure; NaN if that would test something else too."""
        slopes, name = [self.terms[at].name for at in self.exposure], str(self.request.exposure)
        if method in self.estimates and can_test(self.sample, name):
            return self.estimates[method].test(slopes)
        return RatioTest(np.nan, len(slopes), np.nan)

    @property
    def wholes(self) -> dict[str, list[str]]:
        """The names of the slopes of each category, spline or interaction that has several."""
        slopes: dict[str, list[str]] = {}
        for term in self.terms:
            slopes.setdefault(term.column, []).append(term.name)
        return {column: names for column, names in slopes.items() if len(names) > 1}

    @cached_property
    def separation(self) -> Separation:
        return describe(self.data.problem, self.data.columns.names)

    @property
    def rarer(self) -> int:
        """The number of subjects with the rarer outcome."""
        return min(self.sample.events, self.sample.subjects - self.sample.events)

    @property
    def events_per_parameter(self) -> float:
        return self.rarer / len(self.terms)

    @property
    def penalties(self) -> dict[str, float]:
        """The λ of each ridge fit."""
        return {m: float(e.fit.penalty) for m, e in self.estimates.items() if declared(m).ridge}

    @property
    def work(self) -> float:
        """What the time for leave-one-out tuning is roughly proportional to."""
        return len(self.data.problem.rows.x) ** 2 * (len(self.terms) ** 2 + 100)

    @property
    def is_slow(self) -> bool:
        return self.work > _SLOW_WORK

    def is_costly(self, method: str) -> bool:
        """Whether a method would keep the others' results waiting."""
        is_wide = len(self.terms) > _MAX_UNASKED_SLOW_INTERVALS
        return self.is_slow and (
            declared(method).tuned or (declared(method).family == "firth" and is_wide)
        )

    def method(self, key: str) -> Method:
        if key == PRIOR and self.request.prior_or is not None:
            return declared(key, prior_to_penalty(*self.request.prior_or))
        return declared(key)

    def data_for(self, method: str) -> Dataset:
        """Return the data set that a method is given. Methods that share one share its work."""
        return self.data_sparing_exposure if self.request.spares_exposure(method) else self.data


def compare(sample: Sample, **request: Any) -> Comparison:
    """Fit `sample` by every method of the `Request` with these fields."""
    begun = begin(sample, Request(**request))
    return fit_more(begun, begun.methods)


def begin(sample: Sample, request: Request, progress: bool = False) -> Comparison:
    """Fit the analysis to report. If the data do not allow it, no other takes its place."""
    terms = describe_terms(sample)
    if len(terms) > MAX_SLOPES:
        raise ValueError(
            f"The model would have {len(terms):,} slopes, past the limit of {MAX_SLOPES}. "
            "Choose fewer columns with --predictors."
        )
    given = prepare(sample.X, sample.y, sample.weights, sample.offset)
    data = sparing = Dataset(
        given.X,
        given.y,
        request.seed,
        weights=given.weights,
        offset=given.offset,
        encoding=given.encoding,
    )
    if request.exposure is not None:
        request = replace(request, exposure=find_exposure(sample, request.exposure))
        prior = request.exposure_prior_or
        own = 0.0 if prior is None else prior_to_penalty(*prior)
        spared = [request.exposure in term.variables for term in terms]
        sparing = replace(data, own_penalties=np.where(spared, own, np.nan))
    comparison = Comparison(sample, request, terms, data, sparing)
    comparison = fit_more(comparison, [request.reported], progress)
    if why := comparison.refused.get(request.reported):
        is_advised_firth = request.method is None and request.exposure is not None
        raise ValueError(why + (_IN_PLACE_OF_FIRTH if is_advised_firth else ""))
    return comparison


def fit_more(comparison: Comparison, methods: Sequence[str], progress: bool = False) -> Comparison:
    """Add the fits by `methods`. One that the data do not allow is recorded."""
    estimates, refused = dict(comparison.estimates), dict(comparison.refused)
    pending = [method for method in methods if method not in estimates | refused]
    delay = 0 if any(map(comparison.is_costly, pending)) else PATIENCE
    with progress_bar(len(pending), "Fitting", progress and comparison.is_slow, delay) as bar:
        for method in pending:
            try:
                with working_on(bar, label(method)):
                    estimates[method] = _with_limits(_fit(comparison, method), method, comparison)
            except ValueError as error:
                refused[method] = str(error) + (_WHAT_WORKS if "unpenalised" in str(error) else "")
    in_order = {method: estimates[method] for method in comparison.methods if method in estimates}
    return replace(comparison, estimates=in_order, refused=refused)


def _fit(comparison: Comparison, key: str) -> Fit:
    method, data = comparison.method(key), comparison.data_for(key)
    if method.needs_full_rank:
        require_full_rank(data.problem.rows.x, data.problem.n, data.columns.names)
    is_idle = comparison.request.spares_exposure(key) and not comparison.has_confounders
    # With no prior at all the fit is ML's, whose own refusal says more under separation.
    has_prior = comparison.request.exposure_prior_or is not None
    if is_idle and (method.penalty_varies or not (has_prior or comparison.separation)):
        raise ValueError(
            "Every slope involves the exposure, which leaves no confounder to shrink. "
            "Leave out --exposure to shrink it, or use --method firth."
        )
    return with_encoding(method(data), data.encoding)


def _with_limits(fit: Fit, key: str, comparison: Comparison) -> Estimate:
    method, slopes = declared(key), list(range(len(fit.coef)))
    is_asked_for = comparison.request.method is not None and key == comparison.reported
    note = "Some confidence limits did not converge."
    if not method.intervals:
        note = "This method has no intervals."
    elif method.slow_intervals and len(slopes) > _MAX_UNASKED_SLOW_INTERVALS and not is_asked_for:
        slopes = comparison.exposure
        note = f"Intervals are slow with this many slopes; --method {key} computes them."
    limits = np.full((len(fit.coef), 2), np.nan)
    if slopes:
        limits[slopes] = slope_limits(fit, slopes)
    if np.isnan(limits).any():
        fit = replace(fit, notes=(*fit.notes, note))
    return Estimate(fit, limits, frozenset(fit.names) - {fit.names[at] for at in slopes})
