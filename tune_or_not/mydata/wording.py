"""Sentences about one data set, computed from its results. All are plain text."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from analysis.methods.registry import PROFILE
from analysis.methods.resampled import WIDE_GRID
from analysis.methods.ridge import WEAK_PENALTY
from analysis.solver.path import GRID
from analysis.text import counted, listing
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.interactions import is_hierarchical
from tune_or_not.mydata.recommendation import CONFOUNDING_RETURNS, FEWEST_TO_VALIDATE, cautions
from tune_or_not.mydata.request import (
    FOR_ONE_EFFECT,
    PRIOR,
    WEAK_ON_ALL,
    declared,
    ignores_tuning,
    label,
)
from tune_or_not.mydata.stability import Stability
from tune_or_not.mydata.tables import penalty_range, prior_range, ratio_range
from tune_or_not.mydata.terms import in_words

# The tuning rules that choose from other penalties than the paper's.
_GRIDS = {"d-floor": GRID[GRID >= WEAK_PENALTY], "cv-1se": WIDE_GRID, "bt": WIDE_GRID}


def _is_tuned_ridge(method: str) -> bool:
    return declared(method).tuned and declared(method).ridge


def _is_fixed_ridge(method: str) -> bool:
    return declared(method).ridge and not declared(method).penalty_varies


def _is_averaged(method: str) -> bool:
    return declared(method).family == "averaged"


def overview(comparison: Comparison) -> dict[str, str]:
    """The size of the data set, what was left out, and separation, each under a heading."""
    sample = comparison.sample
    gaps = ", ".join(f"{name} in {len(where)}" for name, where in sample.missing.items())
    facts = {
        "Rows used": f"{sample.X.index.nunique():,} of {sample.rows_read:,}",
        "Rows left out": f"{sample.rows_lost:,}" + (f" (missing: {gaps})" if gaps else ""),
        "Subjects": "" if sample.weights is None else f"{sample.subjects:,}",
        "Event": f"{sample.outcome}: {sample.event}, rather than {sample.non_event}",
        "Events": f"{sample.events:,} ({sample.events / sample.subjects:.1%})",
        "Formula": sample.formula.text if sample.formula else "",
        "Offset": sample.offset_column or "",
        "Events per parameter": f"{comparison.events_per_parameter:.1f} "
        f"({counted(len(comparison.terms), 'slope')}"
        + (", counting the rarer non-events)" if comparison.rarer < sample.events else ")"),
        "Separation": _separation(comparison) if comparison.separation else "none",
    }
    return {heading: fact for heading, fact in facts.items() if fact}


def separated_by(comparison: Comparison) -> str:
    names = comparison.separation.columns
    return in_words(term for term in comparison.terms if term.name in names)


def _separation(comparison: Comparison) -> str:
    kind = "complete" if comparison.separation.complete else "quasi-complete"
    return f"{kind}, by {separated_by(comparison)}"


def _likelihood_of(method: str) -> str:
    return "likelihood" if declared(method).family == "ml" else "penalised likelihood"


def intervals_of(method: str) -> str:
    kind = declared(method).interval_kind
    return f"profile {_likelihood_of(method)} intervals" if kind == PROFILE else f"{kind} intervals"


def tests_of(method: str) -> str:
    return f"{_likelihood_of(method)} ratio tests"


def reported_footnote(comparison: Comparison) -> str:
    """What a journal would print under the table of the reported analysis."""
    method, sample = declared(comparison.reported), comparison.sample
    notes = []
    if method.intervals:
        caveat = ", which ignore the tuning" if method.tuned else ""
        notes.append(f"The table gives {intervals_of(comparison.reported)}{caveat}.")
    if not comparison.estimates[comparison.reported].fit.p_value_note:
        notes.append(f"The p-values are from {tests_of(comparison.reported)}.")
    if comparison.exposure and comparison.has_confounders:
        notes.append(
            f"Rows other than {comparison.request.exposure} are adjustments, and need not be "
            "causal effects."
        )
    if not is_hierarchical(sample):
        notes.append(
            "An interaction lacks a lower-order term, so a row with × can be an odds ratio within "
            "a group, and need not be a ratio of odds ratios."
        )
    elif any(len(whole.factors) > 1 for whole in sample.terms.values()):
        notes.append(
            "A row with × is a ratio of odds ratios. The own odds ratio of each predictor in it "
            "holds where the other is 0, or at its reference level."
        )
    if any(whole.is_curve for whole in sample.terms.values()):
        notes.append("The parts of a curve have no meaning one by one.")
    return " ".join(notes)


def reported_notes(comparison: Comparison) -> list[str]:
    """What the author should know about the reported analysis."""
    fit = comparison.estimates[comparison.reported].fit
    pulled = _pulled_to_reference(comparison) if declared(comparison.reported).ridge else ""
    return list(filter(None, [*cautions(comparison), *fit.notes, fit.p_value_note, pulled]))


def sensitivity_footnote(comparison: Comparison, methods: Sequence[str] = ()) -> str:
    """What a journal would print under several methods' odds ratios."""
    methods = methods or comparison.shown
    fitted = [method for method in methods if method in comparison.estimates]
    words = {m: declared(m).description for m in methods if m not in (PRIOR, FOR_ONE_EFFECT)}
    if WEAK_ON_ALL in words:
        words[WEAK_ON_ALL] += ", for the exposure too"
    notes = ["; ".join(f"{label(method)}: {text}" for method, text in words.items()) + "."]
    if comparison.exposure and any(comparison.estimates[m].fit.p_value_note for m in fitted):
        notes.append("Where the data set the penalty, a p-value would mislead and is left out.")
    if any(map(ignores_tuning, fitted)):
        notes.append(
            "* These intervals ignore the tuning: they treat λ as if it had been fixed beforehand, "
            "and can be too narrow."
        )
    return " ".join(notes)


def sensitivity_notes(comparison: Comparison, methods: Sequence[str] = ()) -> list[str]:
    """What the author should know about the other methods, and why one is missing."""
    methods = [method for method in methods or comparison.shown if method != comparison.reported]
    fitted = [method for method in methods if method in comparison.estimates]
    by_reason: dict[str, list[str]] = {}
    for method in filter(comparison.refused.__contains__, methods):
        by_reason.setdefault(comparison.refused[method], []).append(label(method))
    notes = [
        f"{listing(labels)} {'are' if labels[1:] else 'is'} not available. {why}"
        for why, labels in by_reason.items()
    ]
    for method in fitted:
        notes += [f"{label(method)}: {note}" for note in comparison.estimates[method].fit.notes]
    if comparison.has_confounders and any(map(comparison.request.spares_exposure, fitted)):
        notes.append(CONFOUNDING_RETURNS)
    return notes


def table_notes(comparison: Comparison) -> list[str]:
    """Every note on the odds ratios of all methods."""
    own = comparison.estimates[comparison.reported].fit.notes
    notes = [sensitivity_footnote(comparison), *sensitivity_notes(comparison)]
    notes += [f"{label(comparison.reported)}: {note}" for note in own]
    return list(filter(None, [*notes, _pulled_to_reference(comparison)]))


def _pulled_to_reference(comparison: Comparison) -> str:
    several = [
        title
        for title, whole in comparison.sample.terms.items()
        if whole.is_plain and len(whole.slopes) > 1 and title != comparison.request.exposure
    ]
    if not several:
        return ""
    return (
        f"Ridge pulls the levels of {listing(several)} towards the reference level, so its "
        "results depend on which level that is; a common one is the safest choice."
    )


def findings(comparison: Comparison, stability: Stability | None) -> list[str]:
    """A few sentences on what the results mean."""
    sentences = [_information(comparison)]
    if comparison.exposure:
        sentences.append(_range_of_exposure(comparison))
    sentences.append(_agreement(comparison))
    if stability is not None or not comparison.exposure:
        sentences.append(_tuning(comparison, stability))
    if stability is not None:
        sentences += [_predictions(stability), _validity(comparison, stability)]
    return [sentence for sentence in sentences if sentence]


def _range_of_exposure(comparison: Comparison) -> str:
    if len(comparison.exposure) > 1 or len(comparison.fitted) < 2:
        return ""
    (at,) = comparison.exposure
    term = comparison.terms[at]
    logs = [estimate.fit.coef[at] * term.step for estimate in comparison.fitted.values()]
    return (
        f"Across {len(logs)} methods, the odds ratio for {in_words([term])} runs from "
        f"{ratio_range(min(logs), max(logs))}. That range is not a confidence interval."
    )


def _information(comparison: Comparison) -> str:
    size = f"With {comparison.events_per_parameter:.1f} events per parameter"
    if comparison.separation:
        return (
            f"The data are separated ({_separation(comparison)}), so maximum likelihood has no "
            "finite estimate. The size of the odds ratios involved depends largely on the penalty."
        )
    if comparison.events_per_parameter < 10:
        return f"{size}, unpenalised odds ratios tend to exaggerate effects."
    return (
        f"{size}, the data set is not small by the rough rule of ten; rare categories still can be."
    )


def _agreement(comparison: Comparison) -> str:
    slopes = comparison.exposure or list(range(len(comparison.terms)))
    limits = np.array(
        [e.limits[slopes] for method, e in comparison.fitted.items() if not declared(method).tuned]
    )
    if len(limits) < 2 or np.isnan(limits).any():
        return ""
    sides = (limits[..., 0] > 0).astype(int) - (limits[..., 1] < 0)
    terms = [comparison.terms[at] for at in slopes]
    clear = list(compress(terms, np.abs(sides.mean(axis=0)) == 1))
    mixed = list(compress(terms, np.ptp(sides, axis=0) > 0))
    if not clear and not mixed:
        whose = f" for {comparison.request.exposure}" if comparison.exposure else ""
        return f"Under every method without tuning, all the 95% intervals{whose} include 1."
    if not clear:
        return f"Whether the 95% interval excludes 1 depends on the method for {in_words(mixed)}."
    return (
        f"Under every method without tuning, the 95% interval excludes 1 for {in_words(clear)}."
        + (f" For {in_words(mixed)}, that depends on the method." if mixed else "")
    )


def _tuning(comparison: Comparison, stability: Stability | None) -> str:
    method = next((method for method in comparison.estimates if _is_tuned_ridge(method)), None)
    if method is None:
        return ""
    penalty, grid = comparison.penalties[method], _GRIDS.get(method, GRID)
    text = f"Tuning chose the ridge penalty λ = {penalty:.3g}, "
    if declared(comparison.reported).tuned and comparison.reported != method:
        text = f"Here tuning means {declared(method).name}, and not the rule that you chose. {text}"
    if np.isclose(penalty, GRID[0], atol=0):
        text += (
            "the smallest on offer: next to no shrinkage, which is no protection in sparse data."
        )
    elif np.isclose(penalty, grid[-1]):
        text += "the largest on offer: it finds little in the predictors that helps to predict."
    else:
        text += (
            f"as if odds ratios per SD were known beforehand to lie within {prior_range(penalty)}."
        )
    if stability is not None and method in stability.refits:
        text += " " + _spread(stability.refits[method].penalties, grid)
    return text


def _spread(chosen: np.ndarray, grid: np.ndarray) -> str:
    low, high = penalty_range(chosen)
    edge = float(np.mean((chosen <= grid[0]) | (chosen >= grid[-1])))
    text = f"In 90% of the bootstrap refits it chose from {low:.3g} to {high:.3g}"
    text += f", and in {edge:.1%} an end of the grid. " if edge else ". "
    if high > 10 * low:
        return text + "That is more than a factor of ten: these data do not pin λ down."
    if edge > 0.05:
        return text + "The grid cuts that range short, so it understates the uncertainty."
    return text + "That is within a factor of ten, so tuning is fairly steady here."


def _fixed(stability: Stability) -> str | None:
    """The fixed prior to set against tuning: the reader's own, or else the first like it.

    Like tuning, that prior spares an exposure.
    """
    if PRIOR in stability.refits:
        return PRIOR
    alike = (method for method in stability.refits if method != WEAK_ON_ALL)
    return next(filter(_is_fixed_ridge, alike), None)


def _predictions(stability: Stability) -> str:
    tuned = next((method for method in stability.refits if _is_tuned_ridge(method)), None)
    fixed = _fixed(stability)
    if tuned is None or fixed is None:
        return ""
    if (fitted := len(stability.refits[tuned].risks)) < 0.9 * stability.samples:
        return (
            f"Only {fitted} of {stability.samples} bootstrap samples could be tuned, too few to "
            "compare the stability of tuned and fixed penalties fairly."
        )
    ours, theirs = (100 * stability.refits[method].risk_shift for method in (tuned, fixed))
    verdict = "about as stable"
    if max(ours, theirs) > 1.1 * min(ours, theirs):
        verdict = "less stable" if ours > theirs else "more stable"
    return (
        f"Refitting to a bootstrap sample moves a subject's risk by {ours:.1f} percentage points "
        f"on average with tuning and by {theirs:.1f} with {_prior_name(fixed)}: tuned predictions "
        f"are {verdict} here."
    )


def _prior_name(method: str) -> str:
    return "your prior" if method == PRIOR else f"the fixed prior {label(method)}"


def _validity(comparison: Comparison, stability: Stability) -> str:
    fixed = _fixed(stability)
    ways = {method: "averaging" for method in stability.refits if _is_averaged(method)}
    if fixed is not None:
        ways[fixed] = _prior_name(fixed)
    if tuned := next(filter(_is_tuned_ridge, stability.refits), None):
        ways[tuned] = "tuning"
    if not ways:
        return ""
    if comparison.rarer < FEWEST_TO_VALIDATE:
        return (
            f"With the rarer outcome in only {counted(comparison.rarer, 'subject')}, the c-index "
            "and the calibration slope say little about new patients, even after correction for "
            "optimism."
        )
    refits = {words: stability.refits[method] for method, words in ways.items()}
    indices = [f"{fit.corrected_c_index:.2f} with {words}" for words, fit in refits.items()]
    slopes = [_calibration(fit.corrected_slope, words) for words, fit in refits.items()]
    return (
        f"Corrected for optimism, the c-index is {listing(indices)}. "
        f"The calibration slope is {listing(slopes)}."
    )


def _calibration(slope: float, way: str) -> str:
    if np.isnan(slope):
        return f"not estimable with {way}"
    reading = "too extreme" if slope < 0.9 else "too cautious" if slope > 1.1 else "about right"
    return f"{slope:.2f} with {way} (risks {reading})"
