"""Estimates from a tidy table, with their Monte Carlo errors.

A difference is clear beyond two standard errors, and else a tie. With fewer than 100
replicates, Student's equivalent replaces the two. Missing values are left out of every estimate.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Any, Self

import numpy as np
import pandas as pd

from analysis.study import montecarlo as mc
from analysis.study.measures import summarise
from tune_or_not.chapters.prose import capitalised
from tune_or_not.chapters.statistics.tidy import as_array, has_levels

_SAMPLES = 50  # of a bootstrap


@dataclass(frozen=True, eq=False)
class Estimates:
    """A `value`, its Monte Carlo standard error `mcse`, and the `size` of its sample.

    Each is a DataFrame with a row per scenario and a column per method, or a part of one.
    `measure` says what was computed, and `target` of what.
    """

    value: Any
    mcse: Any
    size: Any
    measure: "Measure | None" = None
    target: str = ""

    @property
    def name(self) -> str:
        """What a sentence or an axis calls these estimates, such as "RMSE of β₁"."""
        return f"{self.measure} of {self.target}"

    @property
    def title(self) -> str:
        """What a caption calls them, such as "Root mean squared error of β₁"."""
        assert self.measure
        return f"{capitalised(self.measure.name)} of {self.target}"

    def __getitem__(self, methods: str | Sequence[str]) -> Self:
        """Take one method, or several. One that the study lacks is NaN."""
        if isinstance(methods, str):
            return self[[methods]]._each(itemgetter(methods))
        return self._each(lambda part: part.reindex(list(methods), axis=part.ndim - 1))

    def __sub__(self, other: Self) -> Self:
        """Subtract independent estimates. For methods on the same data sets, use `compare`."""
        error = (self.mcse**2 + other.mcse**2) ** 0.5
        return type(self)(self.value - other.value, error, np.minimum(self.size, other.size))

    def clearly_above(self, limit: Any = 0) -> Any:
        """Say which are above a limit beyond Monte Carlo error: True, False, or NA if unknown."""
        return self._clear(self.value - limit)

    def clearly_below(self, limit: Any = 0) -> Any:
        """Say which are below a limit beyond Monte Carlo error."""
        return self._clear(limit - self.value)

    def subset(self, **levels: Any) -> Self:
        """Keep the scenarios with these levels, each one value or a list."""
        return self._each(lambda part: part[has_levels(part, **levels)])

    def at_lowest_and_highest(self, factor: str) -> tuple[Self, Self]:
        """Return those at a factor's lowest level and at its highest; none unless it varies."""
        index = self.value.index
        if (
            index.nlevels < 2
            or factor not in index.names
            or len(levels := index.unique(factor)) < 2
        ):
            return self.subset(**{factor: []}), self.subset(**{factor: []})
        return (
            self._each(lambda part: part.xs(levels.min(), level=factor)),
            self._each(lambda part: part.xs(levels.max(), level=factor)),
        )

    def tidy(self, measure: str = "") -> pd.DataFrame:
        """Return a row per scenario and method, in the columns of `Results.summary`."""
        value = self.value.dropna(axis=1, how="all").stack(future_stack=True)
        parts = {
            "measure": measure or self.name,
            "value": value,
            "mcse": self.mcse.stack(future_stack=True),
        }
        return pd.DataFrame(parts, value.index).reset_index()

    def _each(self, change: Callable[[Any], Any]) -> Self:
        return replace(
            self, value=change(self.value), mcse=change(self.mcse), size=change(self.size)
        )

    def _clear(self, gap: Any) -> Any:
        margin = self.mcse * mc.clear_beyond(self.size)
        if np.ndim(gap) == 0:
            return bool(gap > margin)
        return (gap > margin).astype("boolean").mask((gap + margin).isna())


@dataclass(frozen=True)
class Measure:
    """A performance measure: its `name`, and a `statistic` of one scenario's replicates.

    `measure(runs, column, of="β₁")` returns its `Estimates` for each scenario and method, which
    `of` names; `pooled=True` takes all scenarios as one. A statistic that returns a plain number
    gets its Monte Carlo error from the bootstrap.

    >>> mean_absolute_error = Measure("mean absolute error", lambda error: abs(error).mean())
    >>> runs = pd.DataFrame({"method": "D", "error": [-1.0, 3.0]})
    >>> found = mean_absolute_error(runs, "error", of="β₁", pooled=True)
    >>> f"The {found.name} was {found.value['D']}."
    'The mean absolute error of β₁ was 2.0.'
    """

    name: str
    statistic: Callable[[np.ndarray], Any]
    abbreviation: str = ""
    power: int = 0  # p, if it is mean(x ** p) ** (1 / p); comparisons then need no bootstrap

    def __str__(self) -> str:
        return self.abbreviation or self.name

    def __call__(
        self, runs: pd.DataFrame, column: str, of: str = "", pooled: bool = False
    ) -> Estimates:
        if pooled:
            one = {"scenario": 0, "replicate": runs.groupby("method").cumcount()}
            runs = pd.DataFrame(one).assign(method=runs.method, **{column: runs[column]})
        found = _by_scenario(runs, self._estimate, [column])
        found = found._each(pd.DataFrame.max) if pooled else found  # of the one row
        return replace(found, measure=self, target=of or column)

    def of_array(self, values: np.ndarray) -> float:
        """Return the measure of one scenario's replicates, without its error."""
        known = values[~np.isnan(values)]
        return np.ravel(self.statistic(known))[0] if len(known) else np.nan

    def _estimate(self, values: np.ndarray) -> mc.Estimate:
        known = values[~np.isnan(values)]
        found = self.statistic(known) if len(known) else mc.Estimate()
        if isinstance(found, mc.Estimate):
            return found
        again = [self.statistic(known[rows]) for rows in bootstrap_samples(len(known))]
        return mc.Estimate(found, np.std(again, ddof=1) if len(known) > 1 else np.nan)


def bootstrap_samples(size: int) -> np.ndarray:
    """Return the positions of the replicates in each seeded bootstrap sample."""
    return np.random.default_rng(0).choice(size, (_SAMPLES, size))


def _by_scenario(
    runs: pd.DataFrame, statistic: Callable[..., mc.Estimate], columns: Sequence[str]
) -> Estimates:
    """Apply a statistic of some columns to each scenario and method."""
    methods = pd.Index(runs.method.unique(), name="method")
    indexes, arrays = zip(
        *(as_array(runs, column, list(methods)) for column in columns), strict=True
    )
    found = [summarise(statistic, *values) for values in zip(*arrays, strict=True)]
    value, mcse = np.reshape(found, (len(methods), len(indexes[0]), 2)).T
    size = (~np.isnan(sum(arrays))).sum(axis=2).T
    return Estimates(*(pd.DataFrame(part, indexes[0], methods) for part in (value, mcse, size)))


def _proportion(hits: np.ndarray) -> mc.Estimate:
    """The error adds two hits and two misses (Agresti and Coull), so that it is never 0."""
    size = len(hits) + 4
    adjusted = (hits.sum() + 2) / size
    return mc.Estimate(hits.mean(), (adjusted * (1 - adjusted) / size) ** 0.5)


#: The `Measure` that is a column's mean.
mean = Measure("mean", mc.mean, power=1)
#: The `Measure` that is a column's standard deviation.
sd = Measure("standard deviation", mc.sd)
#: The `Measure` that is a column's median absolute deviation, without a scale factor.
mad = Measure("median absolute deviation", mc.mad, "MAD")
#: The `Measure` that is the share of true values in a column.
share = Measure("share", _proportion)
#: The `Measure` that is the root mean square of a column of errors.
rmse = Measure("root mean squared error", lambda error: mc.root_mean(error**2), "RMSE", power=2)
#: The same as `rmse`, under the name that it has for the log of the calibration slope.
rmsd = replace(rmse, name="root mean squared distance", abbreviation="RMSD")
#: The `Measure` that is the median size of a column of errors.
median_absolute_error = Measure("median absolute error", lambda error: mc.quantile(abs(error)))


def quantile(
    runs: pd.DataFrame, column: str, share: float = 0.5, pooled: bool = False
) -> Estimates:
    """Return the median of a column in each scenario and method, or another quantile."""
    return Measure(f"{share:.0%} quantile", partial(mc.quantile, share=share))(
        runs, column, pooled=pooled
    )


def correlation(runs: pd.DataFrame, x: str, y: str) -> Estimates:
    """Return Spearman's rank correlation of two columns in each scenario and method."""
    return _by_scenario(runs, mc.spearman, [x, y])


def geometric_mean(table: Any) -> Any:
    """Return the geometric mean of the positive values in a column, or in each of several."""
    return np.exp(np.log(table.where(table > 0)).mean())
