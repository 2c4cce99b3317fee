"""The model's slopes in the user's terms: what each compares, and over what step."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analysis.models.design import encode
from analysis.models.separation import infinite_sign
from analysis.text import listing
from tune_or_not.files import Sample
from tune_or_not.files.formula import Factor, ModelTerm
from tune_or_not.files.labels import find_level

MOST_LISTED = 12  # predictors in a sentence
_SDS_SHOWN_PER_UNIT = (0.2, 20)


@dataclass(frozen=True)
class Term:
    """One slope. Its odds ratio is shown for a rise of `step`, which `contrast` puts in words.

    Slopes with the same `column` belong together, as do the levels of a category. `groups` has
    the events and the subjects of the two groups that a plain contrast compares. A slope that
    `is_part`, as of a spline, compares no subjects by itself, so it has no odds ratio to show.
    If the slope separates the subjects whom it compares, `infinite_sign` is that of its maximum
    likelihood estimate, and `separated_groups` counts their events and subjects.
    """

    name: str
    column: str
    variables: tuple[str, ...]
    contrast: str
    step: float
    sd: float
    is_binary: bool
    groups: tuple[tuple[int, int], ...] = ()
    is_part: bool = False
    infinite_sign: int = 0
    separated_groups: tuple[tuple[int, int], ...] = ()

    @property
    def has_one_outcome(self) -> bool:
        """Whether nobody in both `groups` had the event, or everybody did."""
        return {events / subjects for events, subjects in self.groups} in ({0}, {1})

    @property
    def empty_sides(self) -> np.ndarray:
        """Whether an empty cell leaves the slope without a lower limit, and an upper one."""
        return np.equal(self.infinite_sign, [-1, 1]) | self.has_one_outcome

    def log_ratio(self, slope: float, limits: np.ndarray) -> np.ndarray:
        """Return the log odds ratio of the contrast, and its lower and upper limit.

        An estimate that `is_contradicted` is NaN.
        """
        step = np.nan if self.is_part else self.step
        estimate = np.nan if self.is_contradicted(slope) else slope
        return step * np.array([estimate, *(limits if self.step > 0 else limits[::-1])])

    def is_contradicted(self, slope: float) -> bool:
        """Whether the estimate points away from the infinite one that the data alone would give.

        Only a penalty can do that, as when nobody in a small exposed group had the event.
        Groups with one outcome between them support no estimate at all.
        """
        return self.has_one_outcome or (not self.is_part and slope * self.infinite_sign < 0)


def in_words(terms: Iterable[Term]) -> str:
    """List slopes as a sentence does, such as "age and clinic (B vs A; C vs A)"."""
    contrasts: dict[str, list[str]] = {}
    for term in terms:
        each = contrasts.setdefault(term.column, [])
        if term.name != term.column and not term.is_part:
            each.append(term.contrast)
    return listing(
        (f"{column} ({'; '.join(each)})" if each else column for column, each in contrasts.items()),
        most=MOST_LISTED,
    )


def describe_terms(sample: Sample) -> list[Term]:
    """Return a term for each slope, in the order of a fit's coefficients."""
    encoding, matrix = encode(sample.X)
    slopes = dict(zip(encoding.names, matrix.T, strict=True))
    terms: list[Term] = []
    for title, model_term in sample.terms.items():
        heading = title if model_term.is_plain else title.replace(":", " × ")
        numeric = [
            _numeric(name, heading, model_term, slopes[name], sample) for name in model_term.slopes
        ]
        codes = np.column_stack([slopes[name] for name in model_term.slopes])
        terms += _between_levels(numeric, codes, sample) or _of_interaction(numeric, model_term)
    return [_with_separation(term, slopes, sample) for term in _with_curves(terms, sample)]


def _with_separation(term: Term, slopes: dict[str, np.ndarray], sample: Sample) -> Term:
    """Look among the subjects whom a slope compares: with interactions, where those vanish too."""
    if len(term.variables) > 1:
        return term
    model_terms = sample.terms.values()
    partners = {
        name
        for each in model_terms
        if term.variables[0] in each.variables
        for name in each.variables
    }
    own = [each for each in model_terms if each.variables == term.variables]
    related = [each for each in model_terms if partners.intersection(each.variables)]
    for others in (own, related):
        rows = np.ones(len(sample.y), dtype=bool)
        for name in {name for each in others for name in each.slopes} - {term.name}:
            rows &= slopes[name] == 0
        x, y, weights = slopes[term.name][rows], sample.y[rows], sample.row_weights[rows]
        if len(set(y)) == 2 and (sign := int(infinite_sign(x, y))):
            sides = (x > x.min(), x == x.min())[:: 1 if term.step > 0 else -1]
            groups = tuple((int(weights[at] @ y[at]), int(weights[at].sum())) for at in sides)
            return replace(term, infinite_sign=sign, separated_groups=groups)
    return term


def _numeric(name: str, heading: str, model_term: ModelTerm, x: np.ndarray, sample: Sample) -> Term:
    size, weights = np.abs(x).max(), sample.row_weights  # squares of extreme units overflow
    sd = float(size * np.sqrt(np.cov(x / size, fweights=weights)))
    low, high = float(x.min()), float(x.max())
    if ((x == low) | (x == high)).all():
        return Term(
            name, heading, model_term.variables, f"{high:g} vs {low:g}", high - low, sd, True
        )
    # Per milligram of a dose in grams, every odds ratio would round to 1.00.
    least, most = _SDS_SHOWN_PER_UNIT
    step = 1.0 if least <= sd < most else 10.0 ** math.floor(math.log10(sd))
    return Term(name, heading, model_term.variables, f"per {step:g}", step, sd, False)


def _between_levels(terms: list[Term], codes: np.ndarray, sample: Sample) -> list[Term]:
    """Word slopes that each compare one value of a column with a reference; else return none.

    The `codes` themselves tell, so any recoding or transformation comes out on the file's terms.
    """
    name, *others = terms[0].variables
    values = sample.variables[name]
    places, levels = pd.factorize(values, sort=True)
    if others or len(levels) != len(terms) + 1:
        return []
    by_level = codes[np.unique(places, return_index=True)[1]]
    reference = int(by_level.any(axis=1).argmin())  # the level coded as 0, or else the first
    steps = by_level - by_level[reference]
    compared = np.abs(steps).argmax(axis=0)
    if not np.count_nonzero(steps) == len({*compared} - {reference}) == len(terms):
        return []
    weights = sample.row_weights
    events, subjects = (np.bincount(places, weights * each).astype(int) for each in (sample.y, 1))
    words = [level if values.dtype == "category" else f"{level:g}" for level in levels]
    return [
        replace(
            term,
            column=name,
            contrast=f"{words[level]} vs {words[reference]}",
            step=float(steps[level, at]),
            groups=tuple((int(events[each]), int(subjects[each])) for each in (level, reference)),
        )
        for at, (term, level) in enumerate(zip(terms, compared, strict=True))
    ]


def _of_interaction(terms: list[Term], model_term: ModelTerm) -> list[Term]:
    """Word the slopes of an interaction, which formulaic calls age:arm[B]."""
    is_part = any(map(_has_contrasts, model_term.factors))
    by_name = [replace(term, contrast=term.name, step=1.0, is_part=is_part) for term in terms]
    if any(factor.is_recoded for factor in model_term.factors):
        return by_name
    worded = []
    for term in terms:
        words = [
            f"{factor.name} {level}"
            for factor in model_term.factors
            for level in factor.levels
            if f":{factor.name}[{level}]:" in f":{term.name}:"
        ]
        if not (words and term.is_binary):
            words.append(term.contrast)
        worded.append(replace(term, contrast=", ".join(words)))
    return by_name if len({term.contrast for term in worded}) < len(worded) else worded


def _has_contrasts(factor: Factor) -> bool:
    """Whether the formula codes the levels otherwise than as indicators, as contr.sum does."""
    return factor.is_recoded and "," in factor.name and "contr.treatment" not in factor.name


def _with_curves(terms: list[Term], sample: Sample) -> list[Term]:
    """Mark the parts of splines and of sums such as age + I(age**2), and what varies with them."""
    splines = [model_term for model_term in sample.terms.values() if model_term.has_parts]
    parts = {
        name
        for model_term in sample.terms.values()
        if any(set(model_term.factors) <= set(spline.factors) for spline in splines)
        for name in model_term.slopes
    }
    own = Counter(term.variables for term in terms if not (term.is_binary or term.is_part))
    curved = {names[0] for names, count in own.items() if len(names) == 1 and count > 1}
    return [
        replace(term, is_part=True, column=term.column if term.variables[1:] else term.variables[0])
        if term.name in parts or (curved.intersection(term.variables) and not term.is_binary)
        else term
        for term in terms
    ]


def find_exposure(sample: Sample, name: str) -> str:
    """Return the model's column that `name` stands for."""
    columns = list(map(str, sample.variables))
    if column := find_level(name, columns):
        return column
    raise ValueError(
        f"--exposure {name!r} is not a predictor of the model, which has "
        f"{listing(map(repr, columns), most=20)}."
    )
