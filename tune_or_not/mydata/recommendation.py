"""The analysis to report: why it is that one, its result in a sentence, and how it can fail.

The reasons and failures are those of the book's advice, in `paper/chapters/advice.py`.
"""

import numpy as np

from analysis.methods.registry import PROFILE
from analysis.text import counted, listing, plural
from tune_or_not.files import Sample
from tune_or_not.files.cells import fold
from tune_or_not.files.formula import Factor
from tune_or_not.files.labels import YES
from tune_or_not.files.sample import WARN_ABOVE_SHARE_LOST
from tune_or_not.mydata import interactions
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.request import FOR_ONE_EFFECT, FOR_PREDICTION, PRIOR, declared, label
from tune_or_not.mydata.stability import Stability, refitted_as
from tune_or_not.mydata.tables import p_value, ratio, ratio_range
from tune_or_not.mydata.terms import Term

FEWEST_TO_VALIDATE = 10  # subjects with the rarer outcome
_MOST_SLOPES_STUDIED, _EVENTS_STUDIED = 25, (10, 250)
_MOST_LISTED = 12  # predictors in a sentence

_REASONS = {
    FOR_ONE_EFFECT: "To estimate one odds ratio with its interval, the book advises Firth's "
    "correction.",
    FOR_PREDICTION: "Without --exposure, the aim is taken to be a prediction model. For that, the "
    "book advises ridge regression averaged over its penalty (AVG).",
    PRIOR: "To use what is known about the size of effects, the book advises ridge regression "
    "with your prior.",
}
_FIXED_PRIOR_FAILS = (
    "A fixed prior is only as good as the knowledge behind it: its interval often misses an "
    "effect that lies beyond its range."
)
_FAILURES = {
    FOR_ONE_EFFECT: "Firth's intervals are wide. With under one expected event among the exposed, "
    "the estimate can have the wrong sign, so read the interval. With more predictors than events, "
    "the interval can miss a very large effect.",
    FOR_PREDICTION: "Averaging shrinks too far when a few effects are large or correlated "
    "predictors pull in opposite directions, and too little if nothing has an effect. Its interval "
    "for a large effect often misses: to report one odds ratio, name it with --exposure.",
    "d-floor": "With few events, tuning can shrink the model almost to nothing. With nearly "
    "collinear predictors the floor is too high; centre a predictor before squaring it.",
}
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
        text = f"{_REASONS[request.advised]} The aim decides that, and the results play no part."
    else:
        text = f"You chose {title(comparison)}."
        if request.exposure is not None and request.reported != request.advised:
            text += f" {_REASONS[request.advised]}"
    for method in filter(request.repeats_prior, comparison.methods):
        text += f" Your prior is the book's {declared(method).description}, so it is shown once."
    return text


def sentence(comparison: Comparison, stability: Stability | None) -> str:
    """Return the result as a paper would state it."""
    if comparison.exposure:
        return _effect(comparison)
    sample = comparison.sample
    return (
        f"A model of {event_in_words(sample)} on {listing(sample.variables, most=_MOST_LISTED)} "
        f"was fitted by {title(comparison)} to {counted(sample.subjects, 'subject')} with "
        f"{counted(sample.events, 'event')}.{_performance(comparison, stability)}"
    )


def _performance(comparison: Comparison, stability: Stability | None) -> str:
    key = refitted_as(comparison.reported)
    if stability is None or key not in stability.refits or comparison.rarer < FEWEST_TO_VALIDATE:
        return ""
    refits = stability.refits[key]
    whose = "its" if key == comparison.reported else f"{label(key)}'s"
    text = f" Corrected for optimism, {whose} c-index was {refits.corrected_c_index:.2f}"
    if np.isnan(refits.corrected_slope):
        return f"{text}."
    return f"{text} and its calibration slope {refits.corrected_slope:.2f}."


def _effect(comparison: Comparison) -> str:
    sample, name = comparison.sample, str(comparison.request.exposure)
    involved = [comparison.terms[at] for at in comparison.exposure]
    own = [term for term in involved if term.variables == (name,)]
    others = [column for column in sample.variables if column != name]
    opening = f"Adjusted for {listing(others, most=_MOST_LISTED)}, the" if others else "The"
    test = comparison.test_of_exposure(comparison.reported)
    overall = ""
    if len(involved) > 1 and not np.isnan(test.p_value):
        overall = f" Overall, {_p(test.p_value)} for {name} ({test.df} degrees of freedom)."
    if (modifiers := interactions.modifiers(sample, name)) is None:
        return (
            f"{opening} effect of {name} on {event_in_words(sample)} has no single odds ratio in "
            f"this model.{overall}"
        )
    ratios = [_odds_ratio(comparison, term, is_first=term is own[0]) for term in own]
    is_crude = not others and sample.offset_column is None
    return (
        f"{opening} {'crude ' if is_crude else ''}odds ratio of {event_in_words(sample)} for "
        f"{own[0].column} was {listing(ratios)}{_held_at(modifiers, sample)}.{overall}"
    )


def _odds_ratio(comparison: Comparison, term: Term, is_first: bool) -> str:
    estimate, at = comparison.estimates[comparison.reported], comparison.terms.index(term)
    is_per_step = term.contrast.startswith("per ") and not term.is_binary
    details = [term.contrast + (f" {plural('unit', round(term.step))}" if is_per_step else "")]
    if not np.isnan(estimate.limits[at]).all():
        kind = declared(comparison.reported).interval_kind
        interval = f"95% {'confidence' if kind == PROFILE else kind} interval " if is_first else ""
        details.append(interval + ratio_range(*estimate.limits[at] * term.step))
    if not np.isnan(estimate.p_values[at]):
        details.append(_p(estimate.p_values[at]))
    return f"{ratio(estimate.fit.coef[at] * term.step)} ({'; '.join(details)})"


def _p(value: float) -> str:
    text = p_value(value)
    return f"p {text[0]} {text[1:]}" if text[0] in "<>" else f"p = {text}"


def _held_at(modifiers: list[Factor], sample: Sample) -> str:
    """Say for whom the exposure's own odds ratio holds, if it has interactions."""
    places = {
        factor.name: sample.variables[factor.name].cat.categories[0] if factor.is_category else 0
        for factor in modifiers
    }
    where = listing(f"{name} is {level}" for name, level in places.items())
    return f" where {where}; the model lets it vary with {listing(places)}" if places else ""


def cautions(comparison: Comparison) -> list[str]:
    """Say how the reported analysis can fail, and which of those conditions these data meet."""
    key, method = comparison.reported, comparison.method(comparison.reported)
    if comparison.request.spares_exposure(key):
        found = [CONFOUNDING_RETURNS] if comparison.has_confounders else []
    elif method.fixed_penalty is not None:
        found = [_FIXED_PRIOR_FAILS]
    else:
        found = [_FAILURES[key]] if key in _FAILURES else []
    found += _sparse_groups(comparison) + _of_interactions(comparison)
    slopes, rarer = len(comparison.terms), comparison.rarer
    if slopes > rarer:
        found.append(f"Here the {slopes} slopes outnumber the subjects with the rarer outcome.")
    sample = comparison.sample
    lost = sample.subjects_lost / (sample.subjects + sample.subjects_lost)
    if lost > WARN_ABOVE_SHARE_LOST:
        found.append(f"Here {lost:.0%} of the subjects were left out, which may bias the results.")
    fewest, most = _EVENTS_STUDIED
    is_studied = slopes <= _MOST_SLOPES_STUDIED and fewest <= rarer <= most
    if comparison.request.method is None and not is_studied:
        found.append(
            f"The advice rests on models with up to about {_MOST_SLOPES_STUDIED} predictors and "
            f"{fewest} to {most} events. Yours lies outside that range."
        )
    return found


def _of_interactions(comparison: Comparison) -> list[str]:
    sample, name, found = comparison.sample, comparison.request.exposure, []
    if name is None:
        return []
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


def _sparse_groups(comparison: Comparison) -> list[str]:
    sample = comparison.sample
    sparse = [
        term.contrast
        for term in (comparison.terms[at] for at in comparison.exposure)
        if any(subjects * comparison.rarer < sample.subjects for _, subjects in term.groups)
    ]
    if not sparse:
        return []
    outcome = "event" if comparison.rarer == sample.events else "non-event"
    return [
        f"Here a group of {comparison.request.exposure} ({listing(sparse)}) is so small that it "
        f"would have under one {outcome} at the overall rate. Rely on the interval, and not on "
        "the estimate."
    ]
