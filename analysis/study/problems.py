"""A population of prediction problems, from which a seed draws any number.

A problem is a population of subjects, their true risks, the columns of a model, and a sample size.
`draw_problem` draws its outline, and `Problem.population` the details. The keys of stored results
hold only the outline, so an edit of the details needs a new `VERSION`.
"""

import re
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from analysis.methods.dataset import Dataset
from analysis.methods.firth import flic
from analysis.study.cohort import rows_of
from analysis.study.cohort_list import DEVELOPMENT
from analysis.study.finite import (
    POPULATION_SIZE,
    FinitePopulation,
    FiniteScenario,
    with_event_rate,
)
from tune_or_not_engine.storage.seeding import generator

VERSION = 1
# MIX was designed on the first 240 problems of the seed "development". The seed that tests it is
# the hash of the commit that fixed MIX, which nobody could know while designing it.
CONFIRMATION_SEED = "31313f81a232fa3bd1705559dffdab5949d70390"

EVENTS = (10, 200)  # log-uniform
EVENT_RATES = (0.02, 0.5)  # log-uniform, among those that need at most `MAX_ROWS`
MAX_ROWS = 2_000
MAX_COLUMNS = 25
SIGNALS = (0.3, 3.0)  # log-uniform
MAX_CORRELATION = 0.9
PREVALENCES = (0.02, 0.5)  # of a binary predictor; log-uniform
LOG_SDS = (0.5, 2.5)  # of a log-normal predictor
REAL_SHARE = 0.3  # of the problems that take their columns from a cohort
COHORTS = [name for name in DEVELOPMENT if name != "ebmt3"]  # which has no continuous predictor
# The levels of each other factor, with their probabilities.
FACTORS: dict[str, dict[str, float]] = {
    "structure": {"independent": 0.25, "exchangeable": 0.25, "serial": 0.25, "blocks": 0.25},
    "effects": {"none": 0.04, "equal": 0.24, "normal": 0.24, "decaying": 0.24, "sparse": 0.24},
    "per": {"SD": 0.4, "IQR": 0.3, "unit": 0.3},
    "term": {"none": 0.64, "square": 0.12, "spline": 0.12, "product": 0.12},
    "coding": {"raw": 0.5, "centred": 0.5},
    "omitted": {"none": 0.7, "logarithm": 0.12, "threshold": 0.06, "square": 0.06, "product": 0.06},
}
_TERM_COLUMNS = {"none": 0, "square": 1, "spline": 2, "product": 1}


@dataclass(frozen=True)
class RandomProblem(FiniteScenario):
    seed: str
    number: int
    events: int  # expected in a sample
    event_rate: float
    n_predictors: int  # the model's columns, with those of its `term`
    cohort: str  # whose columns it takes; empty if they are simulated
    correlation: float  # of the normal variables behind simulated columns
    signal: float  # with effects per SD, the standard deviation of the true log odds
    structure: str  # which pairs have that correlation
    effects: str  # how the signal is shared among the columns
    per: str  # the difference in a column to which its effect refers
    term: str  # of the first predictor, or for a product the first two
    coding: str  # of the term
    omitted: str  # what the truth has and the model lacks

    @property
    def n(self) -> int:
        return round(self.events / self.event_rate)

    @property
    def levels(self) -> dict[str, Any]:
        return {"problem": self.number}

    @property
    def stored_as(self) -> tuple:
        return "problem", VERSION, *astuple(self)

    def population(self) -> FinitePopulation:
        rng = generator(self.seed, self.number, "details")
        count = self.n_predictors - _TERM_COLUMNS[self.term]
        if self.cohort:
            X, real_slopes = _cohort_columns(rng, self.cohort, count)
        else:
            X = self._simulated_columns(rng, count)

        acting = _as_in_truth(X, self.omitted)
        if self.cohort and self.per == "unit":  # real units need real effects
            signal = acting / acting.std(axis=0) @ real_slopes
        else:
            signal = self._per_unit(acting) @ self._slopes(rng, acting)
        # The model's term has no effect in one problem of four.
        for term, is_real in ((self.term, rng.random() < 0.75), (self.omitted, True)):
            if term in _TERM_COLUMNS and is_real and self.effects != "none":
                columns = self._per_unit(term_columns(acting, term, "centred"), is_term=True)
                signal += columns @ rng.normal(0, self.signal / 2, columns.shape[1])
        model = np.hstack([X, term_columns(X, self.term, self.coding)])
        return with_event_rate(model, signal, self.event_rate)

    def _simulated_columns(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Turn correlated normal variables into predictors, in a random mix of four kinds."""
        j, k = np.ogrid[:count, :count]
        pattern = {
            "independent": 0.0,
            "exchangeable": self.correlation,
            "serial": self.correlation ** abs(j - k),
            "blocks": self.correlation * (j // 3 == k // 3),
        }[self.structure]
        root = np.linalg.cholesky(np.where(j == k, 1.0, pattern))
        normals = root @ rng.normal(size=(count, POPULATION_SIZE))
        kinds = rng.choice(
            ["normal", "skewed", "binary", "category"], count, p=rng.dirichlet([1] * 4)
        )
        if self.term != "none" or self.omitted != "none":  # these need a continuous predictor
            kinds[0] = rng.choice(["normal", "skewed"], p=[0.7, 0.3])
        columns = [_predictor(rng, kind, z) for kind, z in zip(kinds, normals, strict=True)]
        return np.column_stack(columns)[:, :count].astype(float)

    def _slopes(self, rng: np.random.Generator, X: np.ndarray) -> np.ndarray:
        count = X.shape[1]
        rank = rng.permutation(count)
        size = {
            "none": np.ones(count),
            "equal": np.ones(count),
            "normal": abs(rng.normal(size=count)),
            "decaying": rng.uniform(0.4, 0.85) ** rank,
            "sparse": rng.uniform(0.5, 1, count) * (rank < rng.integers(1, 6)),
        }[self.effects]
        slopes = size * rng.choice([1, rng.choice([1, -1])], count)  # mixed signs in half
        spread = (X / X.std(axis=0) @ slopes).std()
        return slopes * self.signal / spread * (self.effects != "none")

    def _per_unit(self, X: np.ndarray, is_term: bool = False) -> np.ndarray:
        """Divide the columns by their SD, by the SD that their IQR implies, or by nothing."""
        if self.per == "unit" and not is_term:
            return X
        low, high = np.quantile(X, [0.25, 0.75], axis=0)
        is_robust = (self.per != "SD") & (high > low)
        return X / np.where(is_robust, (high - low) / 1.349, X.std(axis=0))


def draw_problems(seed: str, count: int) -> list[RandomProblem]:
    """Return the first `count` problems of a seed."""
    return [_draw_problem(seed, number) for number in range(1, count + 1)]


def _draw_problem(seed: str, number: int) -> RandomProblem:
    rng = generator(seed, number, "outline")
    events = round(_log_uniform(rng, *EVENTS))
    lowest_rate, highest_rate = EVENT_RATES
    rate = round(_log_uniform(rng, max(lowest_rate, events / MAX_ROWS + 0.001), highest_rate), 3)
    levels = {name: str(rng.choice([*p], p=[*p.values()])) for name, p in FACTORS.items()}
    if levels["omitted"] == levels["term"]:
        levels["omitted"] = "none"
    correlation = round(rng.uniform(0, MAX_CORRELATION), 2)
    signal = round(_log_uniform(rng, *SIGNALS), 2)

    # The square root of the number of columns is uniform. There are two rows or more for each.
    columns = min(int(rng.uniform(1, (MAX_COLUMNS + 1) ** 0.5) ** 2), int(events / rate / 2))
    predictors = columns - _TERM_COLUMNS[levels["term"]]
    predictors = max(predictors, 2 if "product" in levels.values() else 1)
    cohort = str(rng.choice(COHORTS)) if rng.random() < REAL_SHARE else ""
    if cohort:
        predictors = min(predictors, len(DEVELOPMENT[cohort].predictors))
    columns = predictors + _TERM_COLUMNS[levels["term"]]
    return RandomProblem(seed, number, events, rate, columns, cohort, correlation, signal, **levels)


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _predictor(rng: np.random.Generator, kind: str, z: np.ndarray) -> np.ndarray:
    """Return a predictor's column, or the indicators of all its categories but the first."""
    if kind == "normal":  # its mean lies some SDs from 0, like that of age or blood pressure
        return rng.uniform(2, 8) + z
    if kind == "skewed":
        return np.exp(rng.uniform(*LOG_SDS) * z)
    if kind == "binary":
        return z > np.quantile(z, 1 - _log_uniform(rng, *PREVALENCES))
    shares = rng.dirichlet(np.full(rng.integers(3, 6), 3))
    category = np.searchsorted(np.quantile(z, shares.cumsum()[:-1]), z)
    return category[:, None] == np.arange(1, len(shares))


def _cohort_columns(
    rng: np.random.Generator, name: str, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return some of a cohort's columns, untransformed, and their slopes per SD for its outcome.

    The first is the one with the most distinct values.
    """
    cohort = DEVELOPMENT[name]
    untransformed = tuple(re.sub(r"^log(1p)?", "", column) for column in cohort.predictors)
    X, y = rows_of(cohort._replace(predictors=untransformed))
    first = np.argmax([len(np.unique(column)) for column in X.T])
    others = rng.permutation(np.delete(np.arange(X.shape[1]), first))
    X = X[:, [first, *others[: count - 1]]]
    return X, (flic(Dataset(X, y)).coef * X.std(axis=0)).round(3)


def _as_in_truth(X: np.ndarray, omitted: str) -> np.ndarray:
    """Return the columns in the form in which they act on the true log odds."""
    acting = X.copy()
    if omitted == "threshold":
        acting[:, 0] = X[:, 0] >= np.quantile(X[X[:, 0] > X[:, 0].min(), 0], 0.7)
    if omitted == "logarithm":  # of every positive column; one with zeros is first shifted by 1
        lowest = X.min(axis=0)
        is_positive = (lowest >= 0) & (X.max(axis=0) > 1)
        acting[:, is_positive] = np.log((X + (lowest == 0))[:, is_positive])
    return acting


def term_columns(X: np.ndarray, term: str, coding: str) -> np.ndarray:
    """Return the first column's square, its product with the second, or its spline terms.

    The spline is restricted and cubic, with four knots, in the truncated power basis. Centring
    would not change that basis, so its "centred" terms are made orthogonal to the column.
    """
    x = X - X.mean(axis=0) if coding == "centred" else X
    if term != "spline":
        return x[:, :1] * x[:, {"none": [], "square": [0], "product": [1]}[term]]
    knots = np.quantile(np.unique(x[:, 0]), [0.05, 0.35, 0.65, 0.95])
    cubes = np.maximum(x[:, :1] - knots, 0) ** 3
    share = (knots[3] - knots[:2]) / (knots[3] - knots[2])
    terms = cubes[:, :2] - cubes[:, [2]] * share + cubes[:, [3]] * (share - 1)
    if coding == "raw":
        return terms
    orthogonal, triangle = np.linalg.qr(np.column_stack([np.ones(len(x)), x[:, 0], terms]))
    return (orthogonal * triangle.diagonal())[:, 2:]
