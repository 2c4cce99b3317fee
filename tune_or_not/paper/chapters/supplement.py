"""The paper's Figure S1 and Tables S1 to S12, from our results."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

from analysis.study import Results
from tune_or_not.paper import paper_tables, selection
from tune_or_not.paper.figures import scatter
from tune_or_not.paper.gaps import when, with_gaps
from tune_or_not.paper.values import Count


@dataclass(frozen=True, eq=False)
class Findings:
    results: Results = field(repr=False)
    details: tuple[selection.Detail, ...]
    methods: tuple[str, ...]
    axes_note: str
    published: str  # if the tables have any

    def slopes(self, detail: selection.Detail) -> Figure:
        return scatter.slopes_against_penalty(self.results, detail.scenarios, self.methods)

    def slope_rises(self, detail: selection.Detail) -> Count:
        """Count the tuning rules' panels in which the rank correlation is clearly positive."""
        shown = selection.among(self.results, detail.scenarios)
        rules = selection.rules(self.results.study)
        rho, error = (
            self.results.table("spearman_slope", column).loc[shown, list(rules)]
            for column in ("value", "mcse")
        )
        return selection.clearly_above(rho, error, noun="panel")

    def tables(self, *measures: str) -> Iterator[dict[str, Any]]:
        """Yield the arguments of `show_table` for the tables that hold any of these measures."""
        for pair, layout in enumerate(paper_tables.LAYOUTS):
            if set(measures) & set(layout.measures):
                yield from paper_tables.supplementary(self.results, pair)


def supplement_findings(results: Results) -> Findings:
    """Return the supplement's figures and tables."""
    methods = (*selection.present(results.study, ["OP"]), *selection.rules(results.study))
    return Findings(
        results=with_gaps(results),
        details=selection.by_effect(scatter.focus(results), "S1", "S1B"),
        methods=methods,
        axes_note=scatter.axes_note(results, methods),
        published=when(len(paper_tables.comparable_cells(results)), "published values"),
    )
