"""What stands around the tables: the data, footnotes and notes. All is plain text."""

import math

from analysis import prior_to_penalty
from analysis.methods.registry import PROFILE
from analysis.text import counted
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.interactions import without_lower_order_term
from tune_or_not.mydata.performance import FEWEST, Performance
from tune_or_not.mydata.recommendation import CONFOUNDING_RETURNS, with_interval
from tune_or_not.mydata.request import UNBOUNDED, WEAK_ON_ALL, declared, label
from tune_or_not.mydata.tables import prior_range
from tune_or_not.mydata.terms import in_words


def overview(comparison: Comparison) -> list[str]:
    """The size of the data set and any separation, each under a heading."""
    sample, separation = comparison.sample, comparison.separation
    facts = {
        "Rows used": f"{sample.X.index.nunique():,} of {sample.rows_read:,}",
        "Subjects": "" if sample.weights is None else f"{sample.subjects:,}",
        "Events": f"{sample.events:,} ({sample.events / sample.subjects:.1%}), where "
        f"{sample.outcome} is {sample.event}",
        "Formula": sample.formula.text if sample.formula else "",
        "Offset": sample.offset_column,
        "Events per parameter": f"{comparison.rarer / len(comparison.terms):.1f} "
        f"({counted(len(comparison.terms), 'slope')}"
        + (", counting the rarer non-events)" if comparison.rarer < sample.events else ")"),
        "Separation": f"{separation.kind}, by {in_words(comparison.separating)}"
        if separation
        else "none",
    }
    return [f"{heading}: {fact}" for heading, fact in facts.items() if fact]


def uncertainty(comparison: Comparison) -> str:
    """Say where the reported method's intervals and p-values come from."""
    method = declared(comparison.reported)
    likelihood = "likelihood" if method.family == "ml" else "penalised likelihood"
    kind = f"profile {likelihood}" if method.interval_kind == PROFILE else method.interval_kind
    if not method.intervals:
        return ""
    if method.family == "averaged" and comparison.exposure:
        return "The exposure has a 95% posterior interval. The method has no p-values."
    if method.family == "averaged":
        return "The odds ratios are shrunk for prediction, and have no intervals or p-values."
    if method.tuned:
        return f"We give 95% {kind} intervals, which ignore the tuning and can be too narrow."
    if comparison.estimate.fit.p_value_note:
        return f"We give 95% {kind} intervals. The method has no p-values."
    text = f"We give 95% {kind} intervals, and p-values from {likelihood} ratio tests."
    if comparison.reported == UNBOUNDED:
        text += (
            " Where separation leaves the exposure's odds ratio without a lower or an upper limit, "
            "we give 0 or ∞. We take p as 1 for an estimate above 1 without a lower limit, or "
            "below 1 without an upper one."
        )
    return text


def reported_footnote(comparison: Comparison) -> str:
    """What a journal would print under the table of the reported analysis."""
    sample, notes = comparison.sample, [uncertainty(comparison)]
    if comparison.exposure and comparison.has_confounders:
        notes.append(
            f"Rows other than {comparison.request.exposure} are adjustments, and need not be "
            "causal effects."
        )
    has_products = any(
        len(term.variables) > 1 and "×" in term.column and not term.is_part
        for term in comparison.terms
    )
    if has_products and without_lower_order_term(sample):
        notes.append(
            "An interaction lacks a lower-order term, so a row with × can be an odds ratio within "
            "a group, and need not be a ratio of odds ratios."
        )
    elif has_products:
        notes.append(
            "A row with × is a ratio of odds ratios. The own odds ratio of each predictor in it "
            "holds where the other is 0, or at its reference level."
        )
    if parts := [term for term in comparison.terms if term.is_part]:
        notes.append(f"No single odds ratio describes {in_words(parts)}.")
    slopes = zip(comparison.terms, comparison.estimate.fit.coef, strict=True)
    if withheld := [term for term, slope in slopes if term.is_contradicted(slope)]:
        notes.append(
            f"No odds ratio is given for {in_words(withheld)}: all subjects of one group had the "
            "same outcome, and the penalised estimate does not reflect that."
        )
    return " ".join(notes).strip()


def exposure_prior(comparison: Comparison) -> str:
    """Say what became of the exposure, under a penalty that falls on the other predictors."""
    if (prior := comparison.request.exposure_prior_or) is None:
        return "was not penalised"
    return f"had a normal prior of its own, with 95% of {prior_range(prior_to_penalty(*prior))}"


def describe_method(comparison: Comparison, key: str) -> str:
    """Describe a method of the sensitivity analysis."""
    method = comparison.method(key)
    text = method.description
    if method.fixed_penalty is not None:
        text = f"ridge regression with a prior that puts 95% of {prior_range(method.fixed_penalty)}"
    if comparison.request.spares_exposure(key):
        text += f" (the exposure {exposure_prior(comparison)})"
    return text


def sensitivity_footnote(comparison: Comparison) -> str:
    """What a journal would print under the table of several methods."""
    words = [f"{label(key)}: {describe_method(comparison, key)}" for key in comparison.fitted]
    holds = "Odds ratios, with any 95% interval."
    if not comparison.exposure and comparison.shift is not None:
        holds = "Differences are from the reported model's risks, in percentage points."
    return f"{holds} {'; '.join(words)}."


def sensitivity_notes(comparison: Comparison) -> list[str]:
    """What the author should know about the other methods, and why one is missing."""
    notes = []
    for key in comparison.request.shown[1:]:
        if key in comparison.refused:
            notes.append(f"{label(key)} is not available. {comparison.refused[key]}")
        elif not comparison.estimates[key].fit.converged:
            notes.append(f"{label(key)} did not converge; do not rely on it.")
        elif comparison.has_confounders and comparison.request.spares_exposure(key):
            notes.append(f"{label(key)}: {CONFOUNDING_RETURNS}")
        elif key == WEAK_ON_ALL and (
            comparison.separation or not all(term.groups for term in comparison.exposure_terms)
        ):
            notes.append(
                f"{label(key)}: its interval can miss badly if the exposure has a long tail or is "
                "part of an uncentred square or product, and too often if very few are exposed."
            )
    return notes


def verdicts(comparison: Comparison, performance: Performance) -> list[str]:
    """What to expect of the model in new subjects, as far as the intervals support it."""
    refits, c_index, slope = performance.refits, performance.c_index, performance.slope
    if refits is None:
        return [
            f"With the rarer outcome in only {counted(comparison.rarer, 'subject')}, there are too "
            f"few to estimate how the model will do in new subjects. That takes at least {FEWEST}."
        ]
    failures = f"The method could not fit {refits.failed} of the {refits.count} training sets"
    if math.isnan(c_index.estimate):
        return [f"{failures}, too many to estimate how the model will do in new subjects."]
    found = [f"The c-index is {with_interval(c_index)}, where 0.5 is chance."]
    if c_index.low <= 0.5:
        found.append(
            "These data do not show that the model ranks subjects better than chance, so there is "
            "no verdict on its calibration."
        )
    elif math.isnan(slope.estimate):
        found.append("The calibration slope has no finite estimate.")
    else:
        verdict = "The interval includes the ideal of 1, so there is no verdict on calibration."
        if not slope.low <= 1 <= slope.high:
            verdict = f"The risks are too {'extreme' if slope.high < 1 else 'cautious'}."
        found.append(f"The calibration slope is {with_interval(slope)}. {verdict}")
    if refits.failed:
        found.append(f"{failures}. Ridge with a weak prior stood in for it there.")
    return found
