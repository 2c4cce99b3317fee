"""Why tuning runs against its oracle, what that costs, and the part that separation plays."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.study import Results
from analysis.study.scenario import narrow
from tune_or_not.paper import selection
from tune_or_not.paper.evidence import normal_means, paired
from tune_or_not.paper.evidence.edge import Edge
from tune_or_not.paper.evidence.paired import BETA1, RISKS, Ratios, ratios
from tune_or_not.paper.figures import scatter
from tune_or_not.paper.figures.axes import left_out, panels
from tune_or_not.paper.gaps import when, with_gaps
from tune_or_not.paper.labels import grid_edges
from tune_or_not.paper.prose import number, setting, with_error
from tune_or_not.paper.values import Count

MEANS = 10
_STEPS = {
    "oracle": "The oracle: the best λ for each data set",
    "shuffled": "D's penalties, dealt to the data sets at random",
    "tuned": "D",
    "averaged": "AVG",
    "fixed": "IP",
}


@dataclass(frozen=True, eq=False)
class Findings:
    """The costs are RMSEs of risks over that of the scenario's best fixed penalty."""

    results: Results = field(repr=False)
    formula: normal_means.Outcome  # with as much signal as noise
    simulated: normal_means.Outcome
    within: dict[str, Count]  # clearly negative correlations with OP's penalty
    median_within: dict[str, float]
    between: float  # the rank correlation of D's median penalty with OP's
    between_is_clear: bool
    costs: dict[str, Ratios] = field(repr=False)
    direction: Ratios = field(repr=False)  # D's error over that of its shuffled penalties
    edge: Edge
    tuned: tuple[str, ...]  # D, if the study has it
    floor: str  # if one lowers the error of β₁
    within_unseparated: Count
    shown: int  # the place of the figure's scenario
    shown_setting: str
    means: int = MEANS
    axes_note: str = scatter.AXES_NOTE

    @property
    def is_general(self) -> bool:
        """The correlation is negative within populations for AVG too, and positive between them."""
        follows = self.between_is_clear and self.between > 0.5
        return follows and all(count.mostly for count in self.within.values())

    @property
    def both_cost(self) -> bool:
        return self.within["D"].mostly and self.costs["shuffled"].above() and self.direction.above()

    @property
    def averaging_costs_less(self) -> bool:
        return self.costs["averaged"].above() and ratios(self.results, RISKS, "AVG", "D").below()

    @property
    def within_shown(self) -> float:
        """The rank correlation of D's penalty with OP's, in the figure's scenario."""
        return float(self.results.table("spearman_op").D.iloc[self.shown])

    def figure(self) -> Figure:
        if not {"OP", "D"} <= set(self.results.study.labels):
            return left_out()
        figure, ((left, right),) = panels(1, 2, 3.1)
        edges = grid_edges(self.results.study)
        oracle, tuned = (self.results.values("penalty", m)[self.shown] for m in ("OP", "D"))
        rho = scatter.against_oracle(left, oracle, tuned, edges=edges)
        left.set_title(_title("A. Within one population", rho))
        medians = self.results.table("penalty_median")
        scatter.against_oracle(right, medians.OP.to_numpy(), medians.D.to_numpy(), 5, edges)
        right.set_title(_title("B. Between populations", self.between))
        return figure

    def table(self) -> pd.DataFrame | None:
        rows = [
            {
                "Penalty": _STEPS[step],
                "Relative RMSE of risks": with_error(cost.mean, cost.mean_error, ".3f"),
                "Worst scenario": number(cost.worst),
            }
            for step, cost in self.costs.items()
            if len(cost.logs)
        ]
        return pd.DataFrame(rows) if rows else None

    def download(self) -> pd.DataFrame:
        found = {(RISKS, _STEPS[step]): cost for step, cost in self.costs.items()}
        return paired.tidy(found, "the best fixed penalty")


def _title(panel: str, rho: float) -> str:
    return panel if np.isnan(rho) else f"{panel}: {number(rho, '+.2f')}"


def _curves(results: Results) -> np.ndarray:
    """Return the mean squared error of risks, by scenario and fixed penalty."""
    shape = len(results.scenarios), len(results.study.penalties)
    if not results.study.extended:
        return np.full(shape, np.nan)
    return results.curves().query("measure == @RISKS").value.to_numpy().reshape(shape) ** 2


def _shuffled(results: Results, curves: np.ndarray) -> np.ndarray:
    """Return the mean squared error that each data set's tuned λ has as a fixed penalty."""
    chosen = results.values("penalty", "D")
    grid = results.study.penalties
    places = np.interp(np.nan_to_num(chosen), grid, np.arange(len(grid))).round().astype(int)
    errors = np.take_along_axis(curves, places, axis=1)
    return np.where(np.isnan(chosen), np.nan, errors)


def separation_findings(results: Results, smallest_part: int) -> Findings:
    """Return the findings. Of the data sets without separation, `smallest_part` must be left."""
    results, study = with_gaps(results), results.study
    index, curves = pd.MultiIndex.from_frame(results.scenarios), _curves(results)
    # The archive has only the curves' sums, so the best fixed penalty's error counts as known.
    best_fixed = np.broadcast_to(curves.min(axis=1, keepdims=True), (len(index), study.replicates))
    errors = {"shuffled": _shuffled(results, curves)} | {
        step: paired.squares(results, RISKS, method)
        for step, method in {"oracle": "OP", "tuned": "D", "averaged": "AVG", "fixed": "IP"}.items()
    }

    enough = (selection.of_data_sets(results, "separated") == 0).sum(axis=1) >= smallest_part
    between, is_clear = selection.between_scenarios(results)
    shown, *_ = narrow(study.scenarios, event_rate=0.1, n_predictors=5, n=250, effect=1, noise=1)
    return Findings(
        results=results,
        formula=normal_means.first_order(MEANS, MEANS),
        simulated=normal_means.simulated(MEANS, MEANS),
        within={m: selection.against_oracle(results, "spearman_op", m) for m in ("D", "AVG")},
        median_within=selection.table(results, "spearman_op", ("D", "AVG")).median().to_dict(),
        between=between,
        between_is_clear=is_clear,
        costs={step: Ratios.of_squares(index, errors[step], best_fixed) for step in _STEPS},
        direction=Ratios.of_squares(index, errors["tuned"], errors["shuffled"]),
        edge=Edge.of(results, smallest_part),
        tuned=selection.present(study, ["D"]),
        floor=when(ratios(results, BETA1, "D-floor", "D").below(), "a floor"),
        within_unseparated=selection.against_oracle(
            results, "spearman_op_not_separated", "D", enough
        ),
        shown=shown,
        shown_setting=setting(results.scenarios.iloc[shown]),
    )
