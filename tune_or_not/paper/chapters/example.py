"""The illustrative example: two small tables, and repeated samples from a population."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis import Fit
from analysis.study import Study, example, montecarlo
from tune_or_not.paper import prose, published
from tune_or_not.paper.evidence.contrasts import CLEAR
from tune_or_not.paper.example_setting import (
    Population,
    Setting,
    Table,
    with_one_outcome_changed,
)
from tune_or_not.paper.example_view import example_view
from tune_or_not.paper.explorer import show_view
from tune_or_not.paper.figures import teaching
from tune_or_not.paper.labels import grid_edges
from tune_or_not.paper.rerun import has_papers_settings
from tune_or_not.paper.values import Scores

_MUCH = 2  # one change in a log odds ratio is much larger than another beyond this factor
_COLLAPSE = 10  # the factor by which an odds ratio must fall


def _ratio(log: float, digits: int) -> str:
    """Write an odds ratio without an exponent."""
    if abs(log) < np.log(10**digits):
        return f"{float(f'{np.exp(log):.{digits}g}'):g}"
    return f"{'1/' if log < 0 else ''}{np.exp(abs(log)):,.0f}"


@dataclass(frozen=True, eq=False)
class Estimates:
    """The fits to the two data sets, by their numbers."""

    log_odds_ratios: pd.DataFrame = field(repr=False)  # a row per data set, a column per method
    penalties: dict[int, str]  # of D
    printed: pd.DataFrame | None  # the paper's, if these are its tables, prior and grid

    @property
    def change(self) -> dict[str, str]:
        """Each method's odds ratios, as in "from 4.7 to 1.9"."""
        digits = 2 if self.only_tuning_collapses else 3
        return {
            str(method): "from {} to {}".format(
                *(_ratio(log, 3 if method == "D" else digits) for log in logs)
            )
            for method, logs in self.log_odds_ratios.items()
        }

    @property
    def only_tuning_collapses(self) -> bool:
        """And Firth's estimate moves about as little as the prior's."""
        fall = self.log_odds_ratios.loc[1] - self.log_odds_ratios.loc[2]
        least, most = sorted(fall[["FC", "IP"]].abs())
        collapses = fall["D"] > max(_MUCH * most, np.log(_COLLAPSE))
        return bool(collapses and most < _MUCH * least)

    def table(self) -> pd.DataFrame:
        return prose.formatted(self.log_odds_ratios).rename_axis("Data set").reset_index()


@dataclass(frozen=True)
class SparseCell:
    """A cell that is empty in one data set, or holds one person, and the words for it."""

    data_set: int
    x: int
    y: int
    decides: bool  # D goes to the end of the grid that this cell favours

    @property
    def group(self) -> str:
        return "exposed" if self.x else "unexposed"

    @property
    def outcome(self) -> str:
        return "event" if self.y else "non-event"

    @property
    def risk(self) -> int:
        """What the rest of the group gives without a penalty."""
        return 1 - self.y

    @property
    def had(self) -> str:
        return "had" if self.y else "did not have"


@dataclass(frozen=True, eq=False)
class Samples:
    """The samples that D could tune."""

    runs: pd.DataFrame = field(repr=False)
    at_smallest: montecarlo.Estimate
    at_either_end: montecarlo.Estimate
    rmse: Scores
    published_at_smallest: float | None  # if the population and the grid are the paper's

    @property
    def share_error(self) -> float | None:
        """That of `at_smallest`. A share of 0 or 1 says nothing of its own error."""
        return self.at_smallest.mcse or None

    @property
    def edges_are_usual(self) -> bool:
        """The error is that of a share of one half, which a few equal samples cannot shrink."""
        return bool(self.at_either_end.value > (1 + CLEAR / len(self.runs) ** 0.5) / 2)


@dataclass(frozen=True, eq=False)
class Findings:
    study: Study = field(repr=False)  # for its prior and grid
    tables: dict[int, Table]
    parts: dict[int, pd.DataFrame] = field(repr=False)  # of each table's deviance
    population: Population
    runs: pd.DataFrame = field(repr=False)  # a row per sample

    @property
    def data(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        return {name: example.example_data(counts) for name, counts in self.tables.items()}

    @property
    def people(self) -> int:
        return sum(self.tables[1])

    @property
    def has_papers_tables(self) -> bool:
        return self.tables == example.COUNTS

    @property
    def crosses_grid(self) -> bool:
        """Whether D goes to one end of the grid in one data set, and to the other in the other."""
        return sorted(map(self._chosen, self.tables)) == list(grid_edges(self.study))

    @property
    def asks_about_luck(self) -> bool:
        """Whether the tables surprise, and could come from the population."""
        return self.crosses_grid and self.has_papers_tables and self.population == Population()

    @property
    def is_no_bad_luck(self) -> bool:
        return self.asks_about_luck and self.samples is not None and self.samples.edges_are_usual

    @property
    def empty_cell(self) -> SparseCell | None:
        return self._sparse_cell(0, self.study.penalties.min())

    @property
    def lone_person(self) -> SparseCell | None:
        return self._sparse_cell(1, self.study.penalties.max())

    @property
    def trends(self) -> dict[int, str]:
        """What each deviance does as the penalty grows."""
        steps = {name: np.diff(parts.sum(axis=1)) for name, parts in self.parts.items()}
        words = {(False, True): "rises", (True, False): "falls"}
        return {
            name: words.get((step.min() < 0, step.max() > 0), "changes direction")
            for name, step in steps.items()
        }

    @property
    def minima(self) -> dict[int, str]:
        """Where each deviance is least, in plain text."""
        smallest, largest = grid_edges(self.study)
        ends = {smallest: "the smallest penalty", largest: "the largest penalty"}
        chosen = {name: self._chosen(name) for name in self.tables}
        return {name: ends.get(at, f"a penalty of {at:.3g}") for name, at in chosen.items()}

    @property
    def samples(self) -> Samples | None:
        """None unless D could tune two or more."""
        runs = self.runs.dropna()
        if len(runs) < 2:
            return None
        edges = grid_edges(self.study)
        errors = runs[["D", "FC", "IP"]] - self.population.slope
        same_grid = np.array_equal(self.study.penalties, Study().penalties)
        is_papers = same_grid and self.population == Population()
        return Samples(
            runs=runs,
            at_smallest=montecarlo.mean((runs.penalty == min(edges)).to_numpy(dtype=float)),
            at_either_end=montecarlo.mean(runs.penalty.isin(edges).to_numpy(dtype=float)),
            rmse=Scores.of((errors**2).mean() ** 0.5),
            published_at_smallest=published.EXAMPLE_AT_SMALLEST if is_papers else None,
        )

    def counts(self) -> pd.DataFrame:
        return pd.DataFrame(
            [[f"Data set {name}", *cells] for name, cells in self.tables.items()],
            columns=["", *(f"x = {x}, y = {y}" for x, y in example.CELLS)],
        )

    def estimates(self, fits: Mapping[int, Mapping[str, Fit]]) -> Estimates:
        """Summarise the fits that the notebook shows, by data set and method."""
        slopes = {name: {m: fit.coef[0] for m, fit in row.items()} for name, row in fits.items()}
        table = pd.DataFrame(slopes).T
        printed = pd.DataFrame(published.EXAMPLE_ESTIMATES)
        printed = printed.reindex(columns=["Data set", *table], fill_value="")
        return Estimates(
            log_odds_ratios=table,
            penalties={name: prose.penalty(row["D"].penalty) for name, row in fits.items()},
            printed=printed if self.has_papers_tables and has_papers_settings(self.study) else None,
        )

    def show_editable(self) -> None:
        """Place the table that the site's reader can edit."""
        show_view(example_view(self.study, self.tables))

    def deviances(self) -> Figure:
        return teaching.example_deviances(self.parts)

    def histograms(self) -> Figure:
        edges = grid_edges(self.study)
        return teaching.example_runs(self.runs.dropna(), self.population.slope, edges)

    def _chosen(self, data_set: int) -> float:
        return float(self.parts[data_set].sum(axis=1).idxmin())

    def _sparse_cell(self, size: int, favoured: float) -> SparseCell | None:
        """Return a cell of this size whose group has others left when one person is left out."""
        found = []
        for name, counts in self.tables.items():
            cells = dict(zip(example.CELLS, counts, strict=True))
            for x, y in cells:
                if cells[x, y] == size and cells[x, y] + cells[x, 1 - y] > 1:
                    found.append(SparseCell(name, x, y, self._chosen(name) == favoured))
        return found[0] if found else None


def example_findings(study: Study, setting: Setting) -> Findings:
    """Return the findings of the example, with the study's replicates, seed, prior and grid."""
    tables = {1: setting.counts, 2: with_one_outcome_changed(setting.counts)}
    runs = example.repeat_example(
        study.replicates,
        study.seed,
        **vars(setting.population),
        penalties=study.penalties,
        prior_penalty=study.prior_penalty,
    )
    parts = {name: example.deviance_parts(table, study.penalties) for name, table in tables.items()}
    return Findings(study, tables, parts, setting.population, runs)
