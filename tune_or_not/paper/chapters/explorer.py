"""The explorer's two views, each with a still picture."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.study import Results, Study
from tune_or_not.paper import explorer, paper_tables, selection
from tune_or_not.paper.evidence.studies import Studies
from tune_or_not.paper.explorer_studies import Offer, beyond_the_paper
from tune_or_not.paper.gaps import when
from tune_or_not.paper.labels import COEFFICIENT_METHODS, FACTORS, PREDICTION_METHODS
from tune_or_not.paper.prose import UNKNOWN, number


@dataclass(frozen=True, eq=False)
class Findings:
    study: Study = field(repr=False)
    cells: pd.DataFrame = field(repr=False)  # the whole summary, beside the published values
    still: pd.DataFrame = field(repr=False)  # those of the still picture
    published: str  # if there are any
    published_in_still: str
    shown: dict[str, Any]  # the levels of the scenario in the still picture
    shown_noise: str  # "with" or "without"
    paths: dict[str, Any] = field(repr=False)
    beyond: list[Offer] | None = field(repr=False)  # the studies beside the main one

    def extremes(self, measure: str) -> str:
        """A measure's range in the still, such as "between 0.41 (IP) and 5.02 (D)"."""
        values = self.still[self.still.measure == measure].set_index("method").value.dropna()
        if values.empty:
            return UNKNOWN
        ends = dict.fromkeys((values.idxmin(), values.idxmax()))
        words = " and ".join(f"{number(values[end], '#.3g')} ({end})" for end in ends)
        return f"between {words}" if len(ends) > 1 else words

    def tuned_against_fixed(self, data_set: int) -> str:
        """D's and IP's penalty and estimate in a data set of the example, counted from 1."""
        curves = self.paths["sets"][data_set - 1]
        phrases = []
        for label, stop in (("D", curves["chosen"]), ("IP", self.paths["fixed"]["IP"])):
            penalty = float(f"{explorer.at_stop(self.paths, stop):.3g}")
            written = np.format_float_positional(penalty, trim="-")
            estimate = number(explorer.at_stop(self.paths, stop, curves["estimate"]))
            phrases.append(f"{label} has λ = {written} and the estimate {estimate}")
        return ", and ".join(phrases)

    def show_results(self) -> None:
        explorer.show_view(explorer.results_view(self.cells, self.study, self.beyond or ()))

    def show_paths(self) -> None:
        explorer.show_view(self.paths)

    def results_still(self) -> Figure:
        return explorer.plot_scenario(self.still, only_published=False)

    def paths_still(self) -> Figure:
        return explorer.plot_penalty_view(self.paths)


def explorer_findings(results: Results | Studies) -> Findings:
    """Return the data of the explorer.

    Given `Studies` with all the methods, it offers the map and the cohorts too. A rerun with some
    methods is meant to be quick, and those would take minutes.
    """
    beyond = None
    if isinstance(results, Studies):
        beyond = beyond_the_paper(results) if "all" in results.study.methods else None
        results = results.main
    first, *_ = results.scenarios.sort_values(list(FACTORS)).to_dict("records")
    theirs = paper_tables.comparable_cells(results).rename(columns={"published": "value"})
    cells = explorer.beside_published(results.summary(), theirs)
    methods = (
        *selection.shown_methods(results.study, COEFFICIENT_METHODS, "coefficients"),
        *selection.shown_methods(results.study, ("Optimal", *PREDICTION_METHODS), "predictions"),
    )
    still = cells[cells.method.isin(methods)].merge(pd.DataFrame([first]))
    return Findings(
        study=results.study,
        cells=cells,
        still=still,
        published=when(cells.published.notna().any(), "published values"),
        published_in_still=when(still.published.notna().any(), "published ones"),
        shown=first,
        shown_noise=selection.with_or_without(first["noise"]),
        paths=explorer.penalty_view(results.study),
        beyond=beyond,
    )
