"""Our results against each number of the paper's Tables S1 to S12."""

from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from tune_or_not.paper import published
from tune_or_not.paper.evidence.definitions import clearly_more
from tune_or_not.paper.evidence.studies import Studies
from tune_or_not.paper.figures import comparisons, overview
from tune_or_not.paper.labels import (
    MEASURES,
    NO_METHOD,
    ORACLES,
    TUNED,
)
from tune_or_not.paper.prose import UNKNOWN
from tune_or_not.paper.values import Count

_COLUMNS = {NO_METHOD: "Data", "FC": "Firth", "FLIC": "Firth"}
_ORDER = ["Data", "Optimal", *ORACLES, *TUNED, "IP", "WP", "Firth"]


@dataclass(frozen=True, eq=False)
class Compared:
    cells: pd.DataFrame = field(repr=False)  # of `published.compare`
    suspected: pd.DataFrame = field(repr=False)  # the same under the suspected definitions
    agreeing: Count
    disagreeing: int
    too_noisy: int
    agreeing_as_suspected: Count
    remaining: Count  # of the disagreements then left, those for OP's RMSD or a tuned coefficient
    two_groups_remain: bool  # both occur, and they are clearly the most

    @property
    def definitions_explain_most(self) -> bool:
        left = int(self.suspected.disagrees.sum())
        return clearly_more(self.disagreeing - left, left)

    @property
    def weakest_measure(self) -> str:
        return _weakest(self.cells.replace({"measure": MEASURES}), "measure")

    @property
    def weakest_method(self) -> str:
        return _weakest(self.cells.replace({"method": _COLUMNS}), "method")

    @property
    def weakest_table(self) -> str:
        return _weakest(self._scattered, "table")

    @property
    def ours_higher(self) -> Count:
        cells = self._scattered
        return Count.of(cells.z[cells.disagrees] > 0, "disagreement")

    @property
    def _scattered(self) -> pd.DataFrame:
        return self.cells[self.cells.measure != "separation"]

    def heatmap(self) -> Figure:
        cells = self.cells[~self.cells.too_noisy].replace({"method": _COLUMNS})
        shares = cells.pivot_table("agrees", "measure", "method", sort=False)
        return overview.heatmap(shares.reindex(columns=_ORDER).rename(MEASURES))

    def scatter(self) -> Figure:
        parts = {
            f"{name}: {_subject(part)}": part[part.measure != "separation"]
            for name, part in self._by_table().items()
        }
        return comparisons.against_published(parts)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "Table": name,
                "Cells": len(part),
                "Agree": part.agrees.sum(),
                "Ours higher": (part.disagrees & (part.z > 0)).sum(),
                "Ours lower": (part.disagrees & (part.z < 0)).sum(),
                "Too noisy": part.too_noisy.sum(),
                "Agree, as suspected": self.suspected.agrees[self.suspected.table == name].sum(),
            }
            for name, part in self._by_table().items()
        )

    def _by_table(self) -> dict[str, pd.DataFrame]:
        names = sorted(self.cells.table.unique(), key=lambda name: int(name.removeprefix("S")))
        return {name: self.cells[self.cells.table == name] for name in names}


@dataclass(frozen=True, eq=False)
class Findings:
    cells: pd.DataFrame = field(repr=False)  # of `published.compare`; empty if `compared` is None
    compared: Compared | None
    obstacle: str  # why there is no comparison
    scope: str | None  # of a run that is compared, but is smaller than the paper's


def _weakest(cells: pd.DataFrame, column: str) -> str:
    """Name the level of a column with the smallest share of agreeing cells, unless two have it."""
    shares = cells[~cells.too_noisy].groupby(column).agrees.mean()
    least = shares[shares == shares.min()]
    return f"{least.index[0]} ({least.iloc[0]:.0%})" if len(least) == 1 else UNKNOWN


def _subject(cells: pd.DataFrame) -> str:
    """Return a short title for the cells of one published table."""
    title, _, _ = MEASURES[cells.measure.iloc[-1]].partition(",")
    return title.removesuffix(" of the log calibration slope")


def agreement_findings(studies: Studies) -> Findings:
    """Return the findings on agreement with the published numbers."""
    if obstacle := published.obstacle(studies.study):
        return Findings(pd.DataFrame({"z": [], "too_noisy": False}), None, obstacle, None)
    results = studies.main
    cells = published.compare(results)
    suspected = published.compare(results, published.SUSPECTED)
    left = suspected[suspected.disagrees]
    oracle = (left.method == "OP") & (left.measure == "rmsd_log_slope")
    tuned = left.method.isin(TUNED) & left.measure.str.startswith("rmse_beta")
    grouped = oracle | tuned
    most = clearly_more(grouped.sum(), (~grouped).sum())
    compared = Compared(
        cells=cells,
        suspected=suspected,
        agreeing=Count.of(cells.agrees, "cell"),
        disagreeing=int(cells.disagrees.sum()),
        too_noisy=int(cells.too_noisy.sum()),
        agreeing_as_suspected=Count.of(suspected.agrees, "cell"),
        remaining=Count.of(grouped, "disagreement"),
        two_groups_remain=bool(most and oracle.any() and tuned.any()),
    )
    return Findings(cells, compared, obstacle, published.scope(results.study))
