"""When results settle a claim about the paper's design, and when they leave it open.

A whole replication has all the paper's scenarios and at least its replicates. It is read as the
authors read theirs, by the estimates alone. In any smaller run, a comparison is open if its
scenario is absent or its difference is within Monte Carlo error, and a claim is settled only if
the open comparisons could not change the outcome.
"""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from analysis.study import Study
from analysis.study.scenario import FACTORS
from tune_or_not.chapters.labels import COEFFICIENT_METHODS, NO_METHOD, PREDICTION_METHODS
from tune_or_not.chapters.original import published
from tune_or_not.chapters.statistics.comparison import TWO_THIRDS

COPY = "copy"  # a level of the tables' index
_METHODS = list(dict.fromkeys((NO_METHOD, *COEFFICIENT_METHODS, *PREDICTION_METHODS)))
_PERTURBED = 100  # copies, whose spread gives the error of whatever is computed from a table


@dataclass(frozen=True)
class Check:
    claim: str
    evidence: str
    passed: bool | None  # None if it remains open


class Judge:
    """A study's `summary` and some of its `runs`, both of the paper's scenarios."""

    def __init__(self, summary: pd.DataFrame, runs: pd.DataFrame, study: Study) -> None:
        self.summary = summary
        self.runs = runs
        self.study = study
        self.is_whole = published.is_whole(study)
        self.copies = 1 if self.is_whole else 1 + _PERTURBED
        self._rng = np.random.default_rng(0)

    def estimates(self, measure: str, column: str = "value") -> pd.DataFrame:
        """Return a row for each of the paper's scenarios, empty where the study lacks it."""
        rows = self.summary[self.summary.measure == measure]
        wide = rows.pivot(index=FACTORS, columns="method", values=column)
        return wide.reindex(published.DESIGN, columns=_METHODS)

    def table(self, measure: str) -> pd.DataFrame:
        """Return the estimates, and below them copies that are perturbed by their errors.

        The perturbations are independent, though methods share data sets, as do scenarios with and
        without noise. A difference between those gets too large an error, and a mean over the
        scenarios one that is up to √2 too small, for which the margin of three errors leaves room.
        """
        values = self.estimates(measure)
        errors = self.estimates(measure, "mcse").to_numpy()
        perturbed = (
            values + errors * self._rng.normal(size=errors.shape) for _ in range(self.copies - 1)
        )
        return pd.concat([values, *perturbed], keys=range(self.copies), names=[COPY])

    def mostly_separated(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the rows of scenarios that are mostly separated; if absent, then in the paper."""
        printed = published.load_published().query("measure == 'separation'").set_index(FACTORS)
        rates = self.estimates("separation")[NO_METHOD].fillna(printed.value)
        return table[np.tile(rates > TWO_THIRDS, self.copies)]

    def below(self, claim: str, first: Any, second: Any, need: float = TWO_THIRDS) -> Check:
        """Check that `first` is below `second` in enough comparisons."""
        return self.tally(claim, self._signs(first, second), need)

    def trend(self, claim: str, table: pd.DataFrame, factor: str, rises: bool) -> Check:
        """Compare a factor's highest level with its lowest, all else equal."""
        levels = table.index.unique(factor)
        low, high = (table.xs(level, level=factor) for level in (levels.min(), levels.max()))
        return self.below(claim, low, high) if rises else self.below(claim, high, low)

    def rank(self, claim: str, table: pd.DataFrame, expected: list[str]) -> Check:
        """Check which methods come first, by the smallest mean."""
        if table.xs(0, level=COPY).isna().all(axis=1).any():
            return Check(claim, "some of its scenarios are absent", None)
        means = table.groupby(COPY).mean()
        ranking = means.iloc[0].sort_values()
        evidence = ", ".join(f"{name} {score:.3g}" for name, score in ranking.items())
        rivals = [means.drop(columns=expected[: at + 1]).min(axis=1) for at in range(len(expected))]
        signs = self._signs(means[expected], np.column_stack(rivals))
        return Check(claim, evidence, self.tally(claim, signs, need=1).passed)

    def tally(self, claim: str, signs: np.ndarray, need: float = TWO_THIRDS) -> Check:
        """Count the comparisons that are for a claim (1), against it (-1) and open (0)."""
        wins = int((signs > 0).sum())
        losses = int((signs < 0).sum())
        total = len(signs)
        needed = ceil(need * total)
        evidence = f"{wins} of {total} (needs {needed})"
        if wins + losses < total:
            evidence = f"{wins} for, {losses} against, of {total} (needs {needed})"
        is_settled = wins >= needed or total - losses < needed
        return Check(claim, evidence, wins >= needed if is_settled else None)

    def if_whole(self, claim: str, evidence: str, passed: Any) -> Check:
        """Judge a claim that only a whole replication can settle."""
        if self.is_whole:
            return Check(claim, evidence, bool(passed))
        return Check(claim, "needs the paper's whole study", None)

    def _signs(self, first: Any, second: Any) -> np.ndarray:
        gaps = np.asarray(second, dtype=float) - np.asarray(first, dtype=float)
        gaps, *perturbed = gaps.reshape(self.copies, -1)
        if self.is_whole:
            return np.where(gaps[~np.isnan(gaps)] > 0, 1, -1)
        is_clear = np.abs(gaps) > published.AGREEMENT * np.std(perturbed, axis=0)
        return np.where(is_clear, np.sign(gaps), 0)
