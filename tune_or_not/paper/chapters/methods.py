"""The data set on which the chapter on methods tries each of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis import Fit
from analysis.methods.dataset import Dataset
from analysis.study import Scenario, Study
from analysis.study.scenario import whole_number
from analysis.text import counted, listing
from tune_or_not.paper import prose
from tune_or_not.paper.figures import teaching
from tune_or_not.paper.labels import TUNED
from tune_or_not.paper.opening import open_study
from tune_or_not.paper.values import Count, Scores

_ROWS, _FEWEST_ROWS, _MOST_ROWS = 100, 4, 100_000
_PAPERS_RESCALING = 10
_FLAT = 1  # a deviance within this of its minimum is as good


@dataclass(frozen=True, eq=False)
class Augmentation:
    """How far ridge by augmentation, with the paper's rescaling, is from exact ridge."""

    gap: float  # between two fits, in a log odds ratio
    largest_gap: float  # over all penalties, in a standardised coefficient
    by_rescaling: str  # the same for each factor, in words
    all_converged: bool  # those that did not are left out
    figure: Figure


@dataclass(frozen=True)
class Tuning:
    penalties: str  # the least and the greatest that the rules choose
    near_minimum: Count
    choices: Scores


@dataclass(frozen=True, eq=False)
class Findings:
    """The methods that take fits summarise what the notebook's shown cells compute."""

    study: Study = field(repr=False)
    data: Dataset = field(repr=False)  # with the study's grid, folds and repeats
    rows: int
    events: int
    predictors: int
    rules: tuple[str, ...] = TUNED

    @property
    def whose_prior(self) -> str:
        return "The paper" if self.study.prior_or == Study().prior_or else "This rerun"

    @property
    def prior(self) -> str:
        _, limit = self.study.prior_or
        penalty = prose.penalty(self.study.prior_penalty).strip("$")
        return rf"$u = {limit:.4g}$ and $\lambda = {penalty}$"

    @property
    def grid(self) -> str:
        return prose.grid(self.study.penalties)

    @property
    def repetition(self) -> str:
        repeats, folds = counted(self.study.repeats, "repeat"), prose.k_fold(self.study.folds)
        return f"{repeats} of {folds} cross-validation"

    @property
    def first_coefficient(self) -> dict[str, float]:
        """β₁ per standard deviation, at the "smallest" and the "largest" penalty."""
        along_path = self.data.path.coef[:, 0] * self.data.X[:, 0].std(ddof=1)
        return {"smallest": along_path[0], "largest": along_path[-1]}

    @property
    def prior_range(self) -> str:
        return prose.odds_ratios(self.study.prior_or)

    def augmentation(self, augmented: Fit, exact: Fit) -> Augmentation:
        figure, gaps = teaching.augmentation(self.data.X, self.data.y, self.study)
        gap = np.abs(augmented.coef - exact.coef).max()
        largest = gaps.max()
        in_words = listing(
            f"{prose.number(size, '.2g')} with s = {s}" for s, size in largest.items()
        )
        converged = bool(gaps.notna().all(axis=None))
        return Augmentation(gap, largest[_PAPERS_RESCALING], in_words, converged, figure)

    def tuning(self, chosen: pd.Series, deviance: np.ndarray) -> Tuning:
        ends = dict.fromkeys(map(prose.penalty, (chosen.min(), chosen.max())))
        near_minimum = Count.of(deviance < deviance.min() + _FLAT, "grid point")
        return Tuning(" to ".join(ends), near_minimum, Scores.of(chosen))

    def likelihoods(self, exposed: np.ndarray, event: np.ndarray) -> Figure:
        return teaching.likelihoods(exposed, event, self.study)

    def shrinkage(self) -> Figure:
        return teaching.shrinkage(self.data.X, self.data.y, self.study)

    def criteria(self) -> Figure:
        return teaching.criteria(self.data.X, self.data.y, self.data.seed, self.study)


def method_findings(parameters: Mapping[str, Any]) -> Findings:
    """Say how a notebook's parameters differ from the book's, and draw a data set."""
    rows = whole_number("rows", parameters["rows"], _FEWEST_ROWS, _MOST_ROWS)
    changes = [] if rows == _ROWS else [f"{rows:,} rows, not {_ROWS}"]
    study = open_study(parameters, also=changes)
    if study.folds > rows:
        raise ValueError(f"folds must be at most rows, which is {rows}, not {study.folds}.")
    scenario = Scenario(event_rate=0.25, n_predictors=5, n=rows)
    drawn, _ = scenario.draw(study.seed, replicate=0)
    X, y, events = drawn.X, drawn.y, int(drawn.y.sum())
    if min(events, rows - events) < 2 or not np.ptp(X, axis=0).all():
        raise ValueError(
            f"With rows = {rows}, this seed's data set has a constant predictor, or fewer than two "
            "of each outcome. Take more rows, or another seed."
        )
    data = Dataset(X, y, study.seed, study.penalties, folds=study.folds, repeats=study.repeats)
    return Findings(study, data, rows, events, scenario.n_predictors)
