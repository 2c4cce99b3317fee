"""Fitting one data set by several methods, side by side."""

import contextvars
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from analysis import ConvergenceWarning, prior_to_penalty
from analysis.methods.dataset import Dataset
from analysis.methods.registry import Method
from analysis.models.design import prepare, require_full_rank
from analysis.models.fit import Fit, slope_limits, with_encoding
from analysis.models.inference import RatioTest
from analysis.models.separation import Separation, describe, unbounded_sides
from analysis.text import named
from tune_or_not.files import Sample
from tune_or_not.mydata.interactions import can_test
from tune_or_not.mydata.progress import counter
from tune_or_not.mydata.request import PRIOR, UNBOUNDED, Request, declared, label
from tune_or_not.mydata.separation import fewest_that_separate
from tune_or_not.mydata.terms import Term, describe_terms, find_exposure
from tune_or_not_engine.solver import crossval

MAX_SLOPES = 200
_MAX_UNASKED_SLOW_INTERVALS = 50  # more would hold up the whole table for minutes
_WHAT_WORKS = (
    " --exposure-prior-or 0.0625 16 gives the exposure a weak prior, and --method firth needs none."
)
_IF_COLLINEAR = " That rules out the advised analysis of an exposure; --method wp fits ridge."


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fit, whose limits and tests are computed when first used, for the slopes at `places`.

    `unbounded` has a row per slope, which says whether its lower and its upper limit are infinite.
    """

    key: str
    fit: Fit
    unbounded: np.ndarray
    places: list[int]

    @cached_property
    def limits(self) -> np.ndarray:
        """The 95% limits of each slope."""
        return self.limits_at(self.places)

    def limits_at(self, places: list[int]) -> np.ndarray:
        """Compute the limits of some slopes, and leave those of the others NaN."""
        limits = np.full(self.unbounded.shape, np.nan)
        limits[places] = slope_limits(self.fit, places)
        return np.where(self.unbounded, [-np.inf, np.inf], limits)

    @property
    def notes(self) -> list[str]:
        """The fit's own notes, and why any limit is missing."""
        why = "Some confidence limits did not converge."
        if not declared(self.key).intervals:
            why = "This method has no intervals."
        elif len(self.places) < len(self.fit.coef):
            why = "Intervals are slow with this many slopes; --method firth computes them."
        return [*self.fit.notes, *([why] if np.isnan(self.limits).any() else [])]

    @cached_property
    def p_values(self) -> np.ndarray:
        return np.array([self.test([name]).p_value for name in self.fit.names])

    def test(self, slopes: Sequence[str]) -> RatioTest:
        """Test several slopes together; NaN for a fit that has no p-values."""
        at = self.fit.names.index(slopes[0])  # a term's slopes are all in `places`, or none is
        if self.fit.p_value_note or at not in self.places:
            return RatioTest(np.nan, len(slopes), np.nan)
        if len(slopes) == 1 and self.unbounded[at, int(self.fit.coef[at] < 0)]:
            return RatioTest(0.0, 1, 1.0)  # the interval holds 0 at every level
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # NaN says it
            return self.fit.test(list(slopes))


@dataclass(frozen=True, eq=False)
class Comparison:
    """Once tried, a method has an entry either in `estimates` or, with the reason, in `refused`."""

    sample: Sample
    request: Request
    terms: list[Term]
    separation: Separation
    unbounded: np.ndarray  # as in `Estimate`, for the advised interval
    data: Dataset = field(repr=False)
    data_sparing_exposure: Dataset = field(repr=False)
    estimates: dict[str, Estimate] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)

    @property
    def reported(self) -> str:
        return self.request.reported

    @property
    def estimate(self) -> Estimate:
        """That of the reported method."""
        return self.estimates[self.reported]

    @cached_property
    def limits(self) -> np.ndarray:
        return self.limits_of(self.reported)

    def limits_of(self, method: str) -> np.ndarray:
        """The limits for tables. An average's often miss, so it has them only for an exposure."""
        if declared(method).family == "averaged":
            return self.estimates[method].limits_at(self.exposure)
        return self.estimates[method].limits

    @property
    def has_confounders(self) -> bool:
        """Whether some slope does not involve the exposure."""
        return len(self.exposure) < len(self.terms)

    @property
    def fitted(self) -> dict[str, Estimate]:
        """The estimates of the methods that are shown."""
        return {key: self.estimates[key] for key in self.request.shown if key in self.estimates}

    @property
    def exposure(self) -> list[int]:
        """The places of the slopes that involve the exposure."""
        return [at for at, term in enumerate(self.terms) if self.request.exposure in term.variables]

    @property
    def exposure_terms(self) -> list[Term]:
        return [self.terms[at] for at in self.exposure]

    def test_of_exposure(self, method: str) -> RatioTest:
        """Test all slopes that involve the exposure; NaN if that would test something else too."""
        if can_test(self.sample, str(self.request.exposure)):
            return self.estimates[method].test([term.name for term in self.exposure_terms])
        return RatioTest(np.nan, len(self.exposure), np.nan)

    @property
    def slopes_by_term(self) -> dict[str, list[int]]:
        """The places of the slopes of each predictor or interaction, the exposure's first."""
        places: dict[str, list[int]] = {}
        for at in dict.fromkeys([*self.exposure, *range(len(self.terms))]):
            places.setdefault(self.terms[at].column, []).append(at)
        return places

    @cached_property
    def separating(self) -> list[Term]:
        """The fewest slopes that account for the separation."""
        places = [at for at, term in enumerate(self.terms) if term.name in self.separation.columns]
        return [self.terms[at] for at in fewest_that_separate(self.data, places)]

    @property
    def shift(self) -> float | None:
        """What takes the sample's log odds to the population's; None if that is unknown.

        Sampling by outcome multiplies everyone's odds by one factor, so only the intercept moves.
        """
        sample, prevalence = self.sample, self.request.prevalence
        if prevalence is None:
            return None if sample.is_case_control else 0.0
        odds_in_sample = sample.events / (sample.subjects - sample.events)
        return float(np.log(prevalence / (1 - prevalence) / odds_in_sample))

    @property
    def rarer(self) -> int:
        """The number of subjects with the rarer outcome."""
        return min(self.sample.events, self.sample.subjects - self.sample.events)

    def method(self, key: str) -> Method:
        """Return what a key stands for, with the user's prior if it is that."""
        if key == PRIOR and self.request.prior_or is not None:
            return declared(key, prior_to_penalty(*self.request.prior_or))
        return declared(key)

    def data_for(self, method: str) -> Dataset:
        """Return the data set that a method is given. Methods that share one share its work."""
        return self.data_sparing_exposure if self.request.spares_exposure(method) else self.data


def compare(sample: Sample, request: Request, progress: bool = False) -> Comparison:
    """Fit the analysis to report, and its sensitivity analysis.

    If the data do not allow the first, no other takes its place.
    """
    if (slopes := sum(len(model_term.slopes) for model_term in sample.terms.values())) > MAX_SLOPES:
        raise ValueError(
            f"The model would have {slopes:,} slopes, past the limit of {MAX_SLOPES}. "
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
    # A slope that separates some subjects can still be held by others, with whom they share it.
    separation = describe(data.problem, data.columns.names)
    terms = [
        term if term.name in separation.columns else replace(term, infinite_sign=0)
        for term in describe_terms(sample)
    ]
    unbounded = np.zeros((len(terms), 2), dtype=bool)
    if request.exposure is not None:
        exposure = find_exposure(sample, str(request.exposure))
        spared = [exposure in term.variables for term in terms]
        # Groups need an empty cell. Firth's interval covered well if they separate only jointly.
        for at, term in enumerate(terms):
            if spared[at] and term.name in separation.columns and not term.is_part:
                unbounded[at] = (
                    term.empty_sides if term.groups else unbounded_sides(data.problem, at)
                )
        request = replace(request, exposure=exposure, exposure_separates=bool(unbounded.any()))
        prior = request.exposure_prior_or
        penalty = 0.0 if prior is None else prior_to_penalty(*prior)
        sparing = replace(data, column_penalties=np.where(spared, penalty, np.nan))
    comparison = Comparison(sample, request, terms, separation, unbounded, data, sparing)
    comparison = fit_more(comparison, [request.reported], progress)
    if why := comparison.refused.get(request.reported):
        is_advised_effect = request.method is None and request.exposure is not None
        raise ValueError(why + (_IF_COLLINEAR if is_advised_effect else ""))
    return fit_more(comparison, request.shown, progress)


def fit_more(comparison: Comparison, methods: Sequence[str], progress: bool = False) -> Comparison:
    """Add the fits by `methods`. One that the data do not allow is recorded."""
    estimates, refused = dict(comparison.estimates), dict(comparison.refused)
    for key in (key for key in methods if key not in estimates | refused):
        try:
            estimates[key] = _estimate(comparison, key, progress)
        except ValueError as error:
            refused[key] = str(error) + (_WHAT_WORKS if "unpenalised" in str(error) else "")
    return replace(comparison, estimates=estimates, refused=refused)


def _estimate(comparison: Comparison, key: str, progress: bool) -> Estimate:
    request, method, data = comparison.request, comparison.method(key), comparison.data_for(key)
    if method.needs_full_rank:
        require_full_rank(data.problem.rows.x, data.problem.n, data.columns.names)
    if method.family == "ml" and comparison.separation:
        culprits = named("predictor", [term.name for term in comparison.separating])
        raise ValueError(
            f"Maximum likelihood has no finite estimate, because of {comparison.separation.kind} "
            f"separation by {culprits}. Use Firth's correction, or ridge with a fixed prior."
        )
    shrinks_nothing = request.spares_exposure(key) and not comparison.has_confounders
    # With no prior at all the fit is ML's, whose own refusal says more under separation.
    has_prior = request.exposure_prior_or is not None
    if shrinks_nothing and (method.penalty_varies or not (has_prior or comparison.separation)):
        raise ValueError(
            "Every slope involves the exposure, which leaves no confounder to shrink. "
            "Leave out --exposure to shrink it, or use --method firth."
        )
    with counter(f"{label(key)}, folds of this pass", None, progress and method.tuned) as bar:

        def count(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        watched = contextvars.copy_context()
        watched.run(crossval.watcher.set, count)
        fit = with_encoding(watched.run(method, data), data.encoding)
    unbounded = comparison.unbounded & (key == UNBOUNDED)
    is_asked_for = request.method is not None and key == request.reported
    if method.slow_intervals and len(fit.coef) > _MAX_UNASKED_SLOW_INTERVALS and not is_asked_for:
        return Estimate(key, fit, unbounded, comparison.exposure)
    return Estimate(key, fit, unbounded, list(range(len(fit.coef))))
