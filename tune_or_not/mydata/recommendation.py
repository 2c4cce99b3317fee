"""The analysis to report: why it is that one, its result in a sentence, and how it can fail.

The reasons and failures are those of the book's advice, in `notebooks/advice.ipynb`.
"""

import numpy as np

from analysis.methods.registry import PROFILE
from analysis.text import counted, listing, plural
from tune_or_not.files import Sample
from tune_or_not.files.cells import fold
from tune_or_not.files.formula import Factor
from tune_or_not.files.labels import YES
from tune_or_not.mydata import interactions
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.performance import Interval, Performance
from tune_or_not.mydata.request import (
    FOR_ONE_EFFECT,
    FOR_PREDICTION,
    PRIOR,
    UNBOUNDED,
    declared,
)
from tune_or_not.mydata.risks import population_note
from tune_or_not.mydata.tables import p_value, ratio, ratio_range
from tune_or_not.mydata.terms import MOST_LISTED, Term, in_words

_MOST_SLOPES_STUDIED, _EVENTS_STUDIED = 25, (10, 200)
FEW_EVENTS = 25
TOO_FEW = (
    "With so few events the book advises more data. In its real cohorts, models from 10 events "
    f"often predicted no better than the event rate, and those from {FEW_EVENTS} usually did. It "
    f"tried no size between them, so {FEW_EVENTS} is no threshold."
)
_MANY_LOST = 0.1  # of the subjects

_REASONS = {
    FOR_ONE_EFFECT: "To estimate one odds ratio with its interval, the book advises Firth's "
    "correction.",
    UNBOUNDED: "Because of separation, as after an empty cell, the exposure's odds ratio lacks a "
    "lower or an upper limit. The book then advises Firth's correction with 0 or ∞ there, since "
    "the limit of logistf, or of --method firth, can miss a large effect.",
    FOR_PREDICTION: "Without --exposure, the aim is taken to be a prediction model. For that, the "
    f"book advises {declared(FOR_PREDICTION).description} ({declared(FOR_PREDICTION).name}).",
    PRIOR: "You gave a prior for the size of effects, so ridge regression uses it.",
}
_FIXED_PRIOR_FAILS = (
    "A fixed prior is only as good as the knowledge behind it: its interval often misses an "
    "effect that lies beyond its range."
)
_FAILURES = {
    "mix": "The odds ratios are shrunk to give good risks, so they understate effects. To report "
    "one with its interval, name it with --exposure.",
    "avg": "AVG assumes that the slopes are small and alike. With an uncentred square or product, "
    "a spline or opposed predictors its risks can be far off; --method mix is safer.",
    "d-floor": "With few events, tuning can shrink the model almost to nothing. With nearly "
    "collinear predictors the floor is too high; centre a predictor before squaring it.",
}
_ALL_OTHER_COLUMNS = (
    "No predictors were named, so all other columns were used, unless excluded or left out with "
    "a notice. Check that each was known before the outcome, or choose with --predictors."
)
CONFOUNDING_RETURNS = (
    "Shrinking the confounders and not the exposure narrows its interval, but shrunken "
    "confounders adjust less than fully. Under strong confounding in the book's simulations, the "
    "odds ratio was biased and its interval missed too often."
)


def event_in_words(sample: Sample) -> str:
    """Return "died" for a column that holds yes or no, and else "status = relapse"."""
    speaks_for_itself = fold(sample.event) in {*YES, "event"} and not sample.event.isdigit()
    return sample.outcome if speaks_for_itself else f"{sample.outcome} = {sample.event}"


def title(comparison: Comparison) -> str:
    """Name the reported method."""
    method = declared(comparison.reported)
    if comparison.request.spares_exposure(comparison.reported) and not comparison.has_confounders:
        return "ridge with the exposure's own prior"
    if method.ridge and method.tuned:
        return f"ridge tuned by {method.description}"
    if method.ridge and not method.penalty_varies:
        return f"ridge with {'' if comparison.reported == PRIOR else 'the '}{method.description}"
    return method.description


def reason(comparison: Comparison) -> str:
    """Say why this analysis is the one to report."""
    request = comparison.request
    if request.method is None:
        return f"{_REASONS[request.advised]} No p-value plays a part in that choice."
    differs = request.exposure is not None and request.reported != request.advised
    return f"You chose {title(comparison)}." + (f" {_REASONS[request.advised]}" if differs else "")


def sentence(comparison: Comparison, performance: Performance | None = None) -> str:
    """Return the result as a paper would state it."""
    if comparison.exposure:
        return _effect(comparison)
    sample = comparison.sample
    text = (
        f"A model of {event_in_words(sample)} on {listing(sample.variables, most=MOST_LISTED)} "
        f"was fitted by {title(comparison)} to {counted(sample.subjects, 'subject')} with "
        f"{counted(sample.events, 'event')}."
    )
    if performance is None or np.isnan(performance.c_index.estimate):
        return text
    return f"{text} Its cross-validated c-index was {with_interval(performance.c_index)}."


def with_interval(measure: Interval) -> str:
    """Write a measure with two decimals, or more if a limit would seem to be 0.5 or 1.

    >>> with_interval(Interval(0.61, 0.5021, 0.72))
    '0.610 (95% interval 0.502 to 0.720)'
    """
    is_close = any(0 < abs(limit - mark) < 0.005 for limit in measure[1:] for mark in (0.5, 1))
    estimate, low, high = (f"{value:.{2 + is_close}f}" for value in measure)
    return f"{estimate} (95% interval {low} to {high})"


def _effect(comparison: Comparison) -> str:
    sample, name = comparison.sample, str(comparison.request.exposure)
    involved = comparison.exposure_terms
    own = [term for term in involved if term.variables == (name,)]
    others = [column for column in sample.variables if column != name]
    opening = f"Adjusted for {listing(others, most=MOST_LISTED)}, the" if others else "The"
    test = comparison.test_of_exposure(comparison.reported)
    overall = ""
    if len(involved) > 1 and not np.isnan(test.p_value):
        overall = f" Overall, {_p(test.p_value)} for {name} ({test.df} degrees of freedom)."
    modifiers = interactions.modifiers(sample, name)
    if modifiers is None or any(term.is_part for term in own):
        return (
            f"{opening} effect of {name} on {event_in_words(sample)} has no single odds ratio in "
            f"this model.{overall}"
        )
    ratios = [_odds_ratio(comparison, term, is_first=term is own[0]) for term in own]
    is_crude = not others and sample.offset_column is None
    return (
        f"{opening} {'crude ' if is_crude else ''}odds ratio of {event_in_words(sample)} for "
        f"{own[0].column} was {listing(ratios)}{_held_at(modifiers)}.{overall}"
    )


def _odds_ratio(comparison: Comparison, term: Term, is_first: bool) -> str:
    estimate, at = comparison.estimate, comparison.terms.index(term)
    is_per_step = term.contrast.startswith("per ") and not term.is_binary
    details = [term.contrast + (f" {plural('unit', round(term.step))}" if is_per_step else "")]
    log_ratio, *limits = term.log_ratio(estimate.fit.coef[at], comparison.limits[at])
    if not np.isnan(limits).all():
        kind = declared(comparison.reported).interval_kind
        interval = f"95% {'confidence' if kind == PROFILE else kind} interval " if is_first else ""
        details.append(interval + ratio_range(*limits))
    if not np.isnan(estimate.p_values[at]):
        details.append(_p(estimate.p_values[at]))
    if not term.is_contradicted(estimate.fit.coef[at]):
        return f"{ratio(log_ratio)} ({'; '.join(details)})"
    groups = term.separated_groups or term.groups
    counts = " vs ".join(f"{events:,} of {total:,}" for events, total in groups)
    details[0] += f": the event occurred in {counts}"
    return f"not estimable ({'; '.join(details)})"


def _p(value: float) -> str:
    text = p_value(value)
    return f"p {text[0]} {text[1:]}" if text[0] in "<>" else f"p = {text}"


def _held_at(modifiers: list[Factor]) -> str:
    """Say for whom the exposure's own odds ratio holds, if it has interactions."""
    places = {factor.name: factor.levels[0] if factor.is_category else 0 for factor in modifiers}
    where = listing(f"{name} is {level}" for name, level in places.items())
    return f" where {where}; the model lets it vary with {listing(places)}" if places else ""


def cautions(comparison: Comparison) -> list[str]:
    """Say how the reported analysis can fail, and which of those conditions these data meet."""
    key, method = comparison.reported, comparison.method(comparison.reported)
    failure = _FAILURES.get(key) if method.fixed_penalty is None else _FIXED_PRIOR_FAILS
    if comparison.request.spares_exposure(key):
        failure = CONFOUNDING_RETURNS if comparison.has_confounders else None
    found = [failure] if failure else []
    if not comparison.sample.predictors_named and comparison.has_confounders:
        found.insert(0, _ALL_OTHER_COLUMNS)
    if not comparison.exposure:
        found.append(population_note(comparison))
    if comparison.separation:
        found.append(
            f"The outcomes are separated by {in_words(comparison.separating)}, so the size of "
            "the odds ratios involved depends largely on the penalty, and an interval with two "
            "finite limits can miss a large effect."
        )
    sample, slopes, rarer = comparison.sample, len(comparison.terms), comparison.rarer
    sizes = (subjects for term in comparison.exposure_terms for _, subjects in term.groups)
    if any(size * rarer < sample.subjects for size in sizes):
        found.append(
            "Here a group of the exposure is so small that it would have under one event, or one "
            "non-event, at the overall rate. The estimate can then have the wrong sign, and the "
            "interval's 95% is approximate."
        )
    found += _of_interactions(comparison)
    if rarer < FEW_EVENTS and not comparison.exposure:
        found.append(TOO_FEW)
    lost = sample.subjects_lost / (sample.subjects + sample.subjects_lost)
    if lost > _MANY_LOST:
        found.append(f"Here {lost:.0%} of the subjects were left out, which may bias the results.")
    fewest, most = _EVENTS_STUDIED
    is_studied = slopes <= _MOST_SLOPES_STUDIED and fewest <= rarer <= most
    if comparison.request.method is None and not is_studied:
        found.append(
            f"The advice rests on models with up to about {_MOST_SLOPES_STUDIED} predictors and "
            f"{fewest} to {most} events. Yours lies outside that range."
        )
    several = [
        title
        for title, model_term in sample.terms.items()
        if model_term.is_plain
        and len(model_term.slopes) > 1
        and title != comparison.request.exposure
    ]
    if several and method.ridge:
        found.append(
            f"Ridge pulls the levels of {listing(several)} towards the reference level, so its "
            "results depend on which level that is; a common one is the safest choice."
        )
    return found + comparison.estimate.notes


def _of_interactions(comparison: Comparison) -> list[str]:
    sample, name, found = comparison.sample, comparison.request.exposure, []
    if name is None:
        return []
    is_recoded = any(
        factor.is_recoded and name in factor.variables
        for model_term in sample.terms.values()
        for factor in model_term.factors
    )
    if is_recoded and any(term.is_part for term in comparison.exposure_terms):
        found.append(
            f"The formula's contrasts for {name} are no odds ratios between its levels. To get "
            f"those, write {name} without them, and choose a level with --reference."
        )
    if far := interactions.never_zero(sample, name):
        found.append(
            f"Here 0 lies outside the values of {listing(far)}, so the odds ratio for {name} is "
            "that of no subject. In the formula, center() moves 0 to the mean, and C() makes "
            "codes a category."
        )
    if not interactions.can_test(sample, name):
        found.append(
            f"There is no overall p-value for {name}, because its interaction also holds the other "
            "predictor's own effect. Write the interaction with * to test it."
        )
    return found
