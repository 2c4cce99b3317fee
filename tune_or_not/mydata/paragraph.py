"""The methods paragraph of the reported analysis, and its references."""

from importlib.metadata import version

from analysis import prior_to_penalty
from analysis.text import counted, listing
from tune_or_not.files import Sample
from tune_or_not.mydata.compare import Comparison
from tune_or_not.mydata.recommendation import event_in_words
from tune_or_not.mydata.references import cite, in_full
from tune_or_not.mydata.request import declared, label
from tune_or_not.mydata.stability import Stability, refitted_as
from tune_or_not.mydata.tables import prior_range, three_digits
from tune_or_not.mydata.wording import intervals_of, separated_by, tests_of

# Keys of book/references.bib, beside a method's own `source`.
_RIDGE, _LAPLACE, _OPTIMISM = "lecessie1992", "tierney1986", "harrell2001"
_BY_FAMILY = {"firth": ("firth1993", "heinze2002"), "averaged": ("vandewiel2024",)}


class _Citations:
    """Cites, and remembers what for the reference list."""

    def __init__(self) -> None:
        self.keys: set[str] = set()

    def __call__(self, *keys: str) -> str:
        cited = list(dict.fromkeys(filter(None, keys)))
        self.keys.update(cited)
        return cite(cited)


def methods_paragraph(comparison: Comparison, stability: Stability | None) -> str:
    """A description of the reported analysis, for the reader to adapt."""
    return _write(comparison, stability, _Citations())


def references(comparison: Comparison, stability: Stability | None) -> list[str]:
    """The works that the paragraph cites, in alphabetical order."""
    cited = _Citations()
    _write(comparison, stability, cited)
    return sorted(map(in_full, cited.keys), key=str.casefold)


def _write(comparison: Comparison, stability: Stability | None, cited: _Citations) -> str:
    sentences = [
        *_data(comparison),
        *_estimation(comparison, cited),
        _uncertainty(comparison),
        _validation(comparison, stability, cited),
        _sensitivity(comparison),
        f"We used tune-or-not {version('tune-or-not')}.",
    ]
    return " ".join(filter(None, sentences))


def _data(comparison: Comparison) -> list[str]:
    sample, exposure = comparison.sample, comparison.request.exposure
    unit = "observation" if sample.weights is None else "subject"
    terms = [_term(title, sample) for title in sample.terms]
    sentences = [
        f"We modelled {event_in_words(sample)} ({counted(sample.events, 'event')} in "
        f"{counted(sample.subjects, unit)}) by logistic regression on {listing(terms)}."
    ]
    if exposure is not None:
        sentences.append(f"The exposure of interest was {exposure}.")
    if sample.offset_column is not None:
        sentences.append(f"We added {sample.offset_column} to the log odds as an offset.")
    if sample.rows_lost:
        lost = counted(sample.rows_lost, "observation" if sample.weights is None else "row")
        if sample.weights is not None and sample.subjects_lost:
            lost += f" ({counted(sample.subjects_lost, 'subject')})"
        sentences.append(f"We excluded {lost} with missing values.")
    if comparison.separation:
        sentences.append(
            f"The outcomes were separated by {separated_by(comparison)}, so maximum likelihood "
            "had no finite estimate."
        )
    return sentences


def _term(title: str, sample: Sample) -> str:
    whole = sample.terms[title]
    if len(whole.variables) > 1 and ":" in title:
        return f"the interaction of {' with '.join(whole.variables)}"
    if whole.has_parts and len(whole.slopes) > 1:
        kind = "polynomial" if title.startswith("poly") else "spline"
        return f"a {kind} of {listing(whole.variables)} ({len(whole.slopes)} degrees of freedom)"
    if whole.is_plain and len(whole.slopes) > 1:
        reference = sample.X[title].cat.categories[0]
        return f"{title} ({len(whole.slopes) + 1} levels, with {reference} as the reference)"
    return title


def _estimation(comparison: Comparison, cited: _Citations) -> list[str]:
    key = comparison.reported
    method, penalty = declared(key), three_digits(comparison.estimates[key].fit.penalty)
    described = method.in_full or method.description
    sources = (*_BY_FAMILY.get(method.family, ()), method.source)
    is_spared = comparison.request.spares_exposure(key)
    if is_spared and not comparison.has_confounders:  # the method's own penalty falls on nothing
        sentences = [f"Coefficients were estimated by ridge regression{cited(_RIDGE)}."]
    elif not method.ridge:
        sentences = [f"Coefficients were estimated by {described}{cited(*sources)}."]
    else:
        sentences = [
            f"Coefficients were estimated by ridge regression{cited(_RIDGE)} on standardised "
            "predictors, with an unpenalised intercept."
        ]
        if method.tuned:
            sentences.append(
                f"The penalty was tuned by {described}{cited(*sources)}, which gave λ = {penalty}."
            )
        elif method.penalty_varies:
            sentences.append(
                f"We treated the penalty λ as unknown{cited(*sources)}, and used {described}. The "
                "fits were weighted by that prior and by Laplace's approximation to the marginal "
                f"likelihood{cited(_LAPLACE)}; the posterior median of λ was {penalty}."
            )
        else:
            sentences.append(
                f"The penalty was fixed beforehand at λ = {penalty}{cited('sinkovec2021')}, a "
                f"normal prior with 95% of {_per_sd(comparison.penalties[key])}."
            )
    if is_spared:
        sentences.append(f"The exposure {_treatment(comparison)}.")
    return sentences


def _per_sd(penalty: float) -> str:
    return f"odds ratios per standard deviation from {prior_range(penalty)}"


def _treatment(comparison: Comparison) -> str:
    if (prior := comparison.request.exposure_prior_or) is None:
        return "was not penalised"
    return f"had a normal prior of its own, with 95% of {_per_sd(prior_to_penalty(*prior))}"


def _uncertainty(comparison: Comparison) -> str:
    method, estimate = declared(comparison.reported), comparison.estimates[comparison.reported]
    if not method.intervals:
        return ""
    text = f"We give 95% {intervals_of(comparison.reported)}"
    if method.tuned:
        return f"{text}, which treat λ as fixed and can be too narrow, and no p-values."
    if estimate.fit.p_value_note:
        return f"{text}."
    return f"{text}, and p-values from {tests_of(comparison.reported)}."


def _validation(comparison: Comparison, stability: Stability | None, cited: _Citations) -> str:
    key = refitted_as(comparison.reported)
    if stability is None or key not in stability.refits:
        return ""
    what = "the fit" if key == comparison.reported else f"the fit (as {label(key)})"
    what += ", tuning included," if declared(key).tuned else ""
    failed = stability.samples - len(stability.refits[key].risks)
    return (
        f"We repeated {what} in {stability.samples} bootstrap samples"
        f"{f', of which {failed} could not be fitted' if failed else ''}, and corrected the "
        f"c-index by its mean optimism{cited(_OPTIMISM)} and the calibration slope by its median "
        "optimism."
    )


def _sensitivity(comparison: Comparison) -> str:
    others = [key for key in comparison.fitted if key != comparison.reported]
    if not others:
        return ""
    ridges = dict.fromkeys(_kind_of_penalty(key) for key in others if declared(key).ridge)
    ways = [declared(key).description for key in others if not declared(key).ridge]
    ways += [f"ridge regression with {listing(ridges)} penalties"] if ridges else []
    text = f"As a sensitivity analysis, we refitted the model by {listing(ways)}."
    if sparing := [key for key in others if comparison.request.spares_exposure(key)]:
        text += f" In {len(sparing)} of the ridge fits, the exposure {_treatment(comparison)}."
    return text


def _kind_of_penalty(key: str) -> str:
    method = declared(key)
    return "tuned" if method.tuned else "averaged" if method.penalty_varies else "fixed"
