"""The model's slopes in the reader's terms: what each compares, and over what step."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.models.design import encode
from analysis.text import listing
from tune_or_not.files import Sample
from tune_or_not.files.cells import fold
from tune_or_not.files.formula import PART, ModelTerm

_SDS_SHOWN_PER_UNIT = (0.2, 20)


@dataclass(frozen=True)
class Term:
    """One slope. Its odds ratio is shown for a rise of `step`, which `contrast` puts in words.

    Slopes with the same `column` belong together, as do the levels of a category. `groups` has
    the events and the subjects of the two groups that a plain contrast compares.
    """

    name: str
    column: str
    variables: tuple[str, ...]
    contrast: str
    step: float
    sd: float
    is_binary: bool
    groups: tuple[tuple[int, int], ...] = ()


def in_words(terms: Iterable[Term]) -> str:
    """List slopes as a sentence does, such as "age and clinic (B vs A; C vs A)"."""
    contrasts: dict[str, list[str]] = {}
    for term in terms:
        each = contrasts.setdefault(term.column, [])
        if term.name != term.column:
            each.append(term.contrast)
    return listing(
        f"{column} ({'; '.join(each)})" if each else column for column, each in contrasts.items()
    )


def subjects_per_row(sample: Sample) -> np.ndarray:
    return np.ones(len(sample.y)) if sample.weights is None else sample.weights


def describe_terms(sample: Sample) -> list[Term]:
    """Return a term for each slope, in the order of a fit's coefficients."""
    encoding, matrix = encode(sample.X)
    slopes = dict(zip(encoding.names, matrix.T, strict=True))
    terms: list[Term] = []
    for title, whole in sample.terms.items():
        heading = title if whole.is_plain else title.replace(":", " × ")
        numeric = [_numeric(name, heading, whole, slopes[name], sample) for name in whole.slopes]
        if whole.is_plain:
            terms += _plain(numeric, sample.X[title], sample)
        else:
            terms += _computed(numeric, whole, sample)
    return terms


def _numeric(name: str, heading: str, whole: ModelTerm, x: np.ndarray, sample: Sample) -> Term:
    size, weights = np.abs(x).max(), subjects_per_row(sample)  # squares of extreme units overflow
    sd = float(size * np.sqrt(np.cov(x / size, fweights=weights)))
    low, high = float(x.min()), float(x.max())
    if ((x == low) | (x == high)).all():
        return Term(name, heading, whole.variables, f"{high:g} vs {low:g}", high - low, sd, True)
    # Per milligram of a dose in grams, every odds ratio would round to 1.00.
    least, most = _SDS_SHOWN_PER_UNIT
    step = 1.0 if least <= sd < most else 10.0 ** math.floor(math.log10(sd))
    return Term(name, heading, whole.variables, f"per {step:g}", step, sd, False)


def _plain(terms: list[Term], values: pd.Series, sample: Sample) -> Iterator[Term]:
    def group(value: object) -> tuple[int, int]:
        subjects = subjects_per_row(sample) * (values == value).to_numpy()
        return int(subjects @ sample.y), int(subjects.sum())

    if values.dtype == "category":
        reference, *levels = values.cat.categories
        for term, level in zip(terms, levels, strict=True):
            groups = group(level), group(reference)
            yield replace(term, contrast=f"{level} vs {reference}", groups=groups)
    elif terms[0].is_binary:
        yield replace(terms[0], groups=(group(values.max()), group(values.min())))
    else:
        yield terms[0]


def _computed(terms: list[Term], whole: ModelTerm, sample: Sample) -> list[Term]:
    """Word the slopes of an interaction or a spline, which formulaic calls age:arm[B]."""
    by_name = [replace(term, contrast=term.name, step=1.0) for term in terms]
    if any(factor.is_recoded for factor in whole.factors):
        return by_name
    worded = []
    for term in terms:
        words = [
            f"{factor.name} {level}"
            for factor in whole.factors
            if factor.is_category
            for level in sample.variables[factor.name].cat.categories
            if f":{factor.text}[{level}]:" in f":{term.name}:"
        ]
        if whole.is_curve and (part := PART.search(term.name)):
            words, term = [*words, f"part {part[1]}"], replace(term, step=1.0)
        elif not (words and term.is_binary):
            words.append(term.contrast)
        worded.append(replace(term, contrast=", ".join(words)))
    return by_name if len({term.contrast for term in worded}) < len(worded) else worded


def find_exposure(sample: Sample, name: str) -> str:
    """Return the model's column that `name` stands for."""
    columns = [str(column) for column in sample.variables]
    alike = [column for column in columns if fold(column) == fold(name)]
    if name in columns or len(alike) == 1:
        return name if name in columns else alike[0]
    raise ValueError(
        f"--exposure {name!r} is not a predictor of the model, which has "
        f"{listing(map(repr, columns), most=20)}."
    )
