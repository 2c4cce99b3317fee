"""The methods paragraph of the reported analysis, and its references."""

from collections.abc import Callable
from importlib.metadata import version

import numpy as np

from analysis.methods import mix
from analysis.text import counted, listing
from tune_or_not.files.formula import ModelTerm
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.performance import Performance
from tune_or_not.mydata.recommendation import event_in_words
from tune_or_not.mydata.request import declared
from tune_or_not.mydata.tables import prior_range
from tune_or_not.mydata.terms import in_words
from tune_or_not.mydata.wording import describe_method, exposure_prior, uncertainty
from tune_or_not.references import PROJECT, cite, in_full

# Keys of book/references.bib, beside a method's own `source`.
_RIDGE, _LAPLACE = "lecessie1992", "tierney1986"
_BY_FAMILY = {"firth": ("firth1993", "heinze2002"), "averaged": ("vandewiel2024",)}


def write(comparison: Comparison, performance: Performance | None) -> tuple[str, list[str]]:
    """Return a description of the analysis, for the user to adapt, and its references."""
    keys: list[str] = []

    def cited(*sources: str) -> str:
        keys.extend(found := list(dict.fromkeys(filter(None, sources))))
        return cite(found)

    defines = ", whose article defines MIX" if comparison.reported == "mix" else ""
    sentences = [
        *_data(comparison),
        *_estimation(comparison, cited),
        uncertainty(comparison),
        _validation(comparison, performance),
        _sensitivity(comparison),
        f"We used tune-or-not {version('tune-or-not')}{cited(PROJECT)}{defines}.",
    ]
    return " ".join(filter(None, sentences)), sorted({*map(in_full, keys)}, key=str.casefold)


def _data(comparison: Comparison) -> list[str]:
    sample, exposure = comparison.sample, comparison.request.exposure
    unit = "observation" if sample.weights is None else "subject"
    terms = [_term(title, model_term) for title, model_term in sample.terms.items()]
    sentences = [
        f"We modelled {event_in_words(sample)} ({counted(sample.events, 'event')} in "
        f"{counted(sample.subjects, unit)}) by logistic regression on {listing(terms)}."
    ]
    if exposure is not None:
        sentences.append(f"The exposure of interest was {exposure}.")
    if sample.offset_column is not None:
        sentences.append(f"We added {sample.offset_column} to the log odds as an offset.")
    if prevalence := comparison.request.prevalence:
        sentences.append(
            "Since subjects were sampled by outcome, we moved the intercept to a prevalence of "
            f"{100 * prevalence:g}%."
        )
    if sample.rows_lost:
        lost = counted(sample.rows_lost, "observation" if sample.weights is None else "row")
        if sample.weights is not None and sample.subjects_lost:
            lost += f" ({counted(sample.subjects_lost, 'subject')})"
        sentences.append(f"We excluded {lost} with missing values.")
    if comparison.separation:
        sentences.append(
            f"The outcomes were separated by {in_words(comparison.separating)}, so maximum "
            "likelihood had no finite estimate."
        )
    return sentences


def _term(title: str, model_term: ModelTerm) -> str:
    if len(model_term.variables) > 1 and ":" in title:
        return f"the interaction of {' with '.join(model_term.variables)}"
    if model_term.has_parts and len(model_term.slopes) > 1:
        kind = "polynomial" if title.startswith("poly") else "spline"
        df = len(model_term.slopes)
        return f"a {kind} of {listing(model_term.variables)} ({df} degrees of freedom)"
    if model_term.is_plain and len(model_term.slopes) > 1:
        levels = model_term.factors[0].levels
        return f"{title} ({len(levels)} levels, with {levels[0]} as the reference)"
    return title


def _estimation(comparison: Comparison, cited: Callable[..., str]) -> list[str]:
    key = comparison.reported
    method, value = declared(key), comparison.estimate.fit.penalty
    penalty = np.format_float_positional(value, 3, fractional=False, trim="-")
    described = method.in_full or method.description
    sources = (*_BY_FAMILY.get(method.family, ()), method.source)
    is_spared = comparison.request.spares_exposure(key)
    if is_spared and not comparison.has_confounders:  # the method's own penalty falls on nothing
        sentences = [f"Coefficients were estimated by ridge regression{cited(_RIDGE)}."]
    elif not method.ridge:
        prior = ", whose penalty is Jeffreys's prior" * (method.family == "firth")
        sentences = [f"Coefficients were estimated by {described}{prior}{cited(*sources)}."]
    else:
        sentences = [
            f"Coefficients were estimated by ridge regression{cited(_RIDGE)} on standardised "
            "predictors, with an unpenalised intercept."
        ]
        if method.tuned:
            sentences.append(
                f"The penalty was tuned by {described}{cited(*sources)}, which gave λ = {penalty}."
            )
        elif method.label == "MIX":
            sentences.append(
                f"We used the method MIX (version {method.version}): {described}. {_mix_prior()} "
                "Each fit was weighted by its prior mass and by Laplace's approximation to its "
                f"marginal likelihood{cited(_LAPLACE)}."
            )
        elif method.penalty_varies:
            sentences.append(
                f"We treated the penalty λ as unknown{cited(*sources)}, and used the method "
                f"{method.name}: {described}. The fits were weighted by that prior and by "
                f"Laplace's approximation to the marginal likelihood{cited(_LAPLACE)}; the "
                f"posterior median of λ was {penalty}."
            )
        else:
            sentences.append(
                f"The penalty was fixed beforehand at λ = {penalty}{cited('sinkovec2021')}, a "
                f"normal prior with 95% of {prior_range(value)}."
            )
    if is_spared:
        sentences.append(f"The exposure {exposure_prior(comparison)}.")
    return sentences


def _mix_prior() -> str:
    prior = mix.Prior()
    return (
        f"The prior probability of no effects was {prior.null_mass:.0%}. Otherwise the size of the "
        "effects, which is about the standard deviation of the log odds, had a log-t prior with "
        f"the median {prior.median_size:g}, the scale {prior.scale_of_log_size:g} and "
        f"{prior.degrees_of_freedom:g} degrees of freedom. Up to {len(prior.leaders) - 1} "
        "predictors, but never all, could take most of the variance."
    )


def _validation(comparison: Comparison, performance: Performance | None) -> str:
    if not performance or not (refits := performance.refits) or np.isnan(performance.c_index.low):
        return ""
    repeated = f", repeated {refits.repeats} times" if refits.repeats > 1 else ""
    tuning = ", tuning included" if declared(comparison.reported).tuned else ""
    failed = f" In {refits.failed} of the {refits.count} refits, ridge with a weak prior stood in."
    return (
        f"We estimated performance in new subjects by stratified {refits.folds}-fold "
        f"cross-validation of the fit{tuning}{repeated} (seed {comparison.request.seed}), with "
        f"intervals widened for the dependence between folds.{failed if refits.failed else ''}"
    )


def _sensitivity(comparison: Comparison) -> str:
    ways = [f"by {describe_method(comparison, key)}" for key in list(comparison.fitted)[1:]]
    return f"As a sensitivity analysis, we refitted the model {listing(ways)}." if ways else ""
