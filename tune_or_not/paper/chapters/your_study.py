"""A reader's own study: its plan, and which methods lead when the reader's is among them."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.study import Results
from analysis.study.measures import SQUARED
from analysis.text import listing
from tune_or_not.paper import selection
from tune_or_not.paper.evidence.duels import clear_signs
from tune_or_not.paper.figures import planning, scatter
from tune_or_not.paper.labels import ORACLES
from tune_or_not.paper.prose import UNKNOWN, setting, with_error
from tune_or_not.paper.values import Span, spans
from tune_or_not.planning import wording
from tune_or_not.planning.plan import Plan

_HEADERS = {
    "rmse_beta1": "RMSE of β₁",
    "coverage_beta1": "Coverage of β₁",
    "rmse_prediction": "RMSE of risks",
    "rmsd_log_slope": "RMSD of slopes",
}


@dataclass(frozen=True, eq=False)
class PlanFindings:
    """All text is plain, since it may hold names from the reader's file."""

    plan: Plan = field(repr=False)
    assumptions: str
    answers: list[str]
    key: str
    protocol: str
    odds_ratio_protocol: str

    def curves(self) -> Figure:
        return planning.curves(self.plan)

    def table(self) -> pd.DataFrame:
        return wording.method_table(self.plan)


def plan_findings(plan: Plan) -> PlanFindings:
    """Return a plan's answers, as the command `plan` words them."""
    return PlanFindings(
        plan=plan,
        assumptions=wording.assumptions(plan.population),
        answers=wording.answers(plan),
        key=wording.key(plan),
        protocol=wording.protocol(plan),
        odds_ratio_protocol=wording.odds_ratio_protocol(plan),
    )


@dataclass(frozen=True, eq=False)
class Findings:
    results: Results = field(repr=False)
    scenarios: int
    setting: str
    separation: Span
    failed: int
    best_estimators: list[str]  # by scenario, with their ties; oracles aside
    best_predictors: list[str]
    built_in: tuple[str, ...]  # a reader's method may have taken the label of another
    shown_setting: str  # of the box plots
    first_setting: str  # of the table

    def leaders(self) -> pd.DataFrame:
        scenarios = self.results.scenarios
        varying = scenarios.loc[:, scenarios.nunique() > 1] if len(scenarios) > 1 else scenarios
        return pd.DataFrame(
            {
                "Scenario": [setting(levels) for _, levels in varying.iterrows()],
                "Least RMSE of β₁": self.best_estimators,
                "Least RMSE of risks": self.best_predictors,
            }
        )

    @property
    def median_slopes(self) -> str:
        """Each method's, over the scenarios of the box plots."""
        shown = selection.among(self.results, scatter.focus(self.results))
        medians = spans(self.results.table("slope_median")[shown].dropna(axis=1, how="all"))
        return listing((f"{span:.1f} for {method}" for method, span in medians.items()), UNKNOWN)

    def boxes(self) -> Figure:
        methods = tuple(self.results.table("rmse_prediction"))
        return scatter.slope_boxes(self.results, scatter.focus(self.results), methods)

    def table(self) -> pd.DataFrame:
        study = self.results.study
        headers = _HEADERS | {name: name for name in study.own_measures}
        rows = self.results.summary().merge(self.results.scenarios.head(1))
        rows = rows[rows.measure.isin(headers)]
        text = [with_error(row.value, row.mcse, ".3f") for row in rows.itertuples()]
        table = rows.assign(text=text).pivot(index="method", columns="measure", values="text")
        table = table.reindex(index=study.labels, columns=list(headers)).rename(columns=headers)
        return table.fillna("–").rename_axis("Method").reset_index()


def _leaders(results: Results, measure: str) -> list[str]:
    """Name each scenario's best method, and those that it does not clearly beat."""
    errors = results.table(measure).drop(columns=list(ORACLES), errors="ignore")
    cells = []
    for at, (_, row) in enumerate(errors.iterrows()):
        methods = list(row.dropna().sort_values(kind="stable").index)
        if not methods:
            cells.append("No fit")
            continue
        squares = np.array([results.values(SQUARED[measure], method)[at] for method in methods])
        signs = clear_signs(squares, np.broadcast_to(squares[0], squares.shape))
        best, *tied = (m for m, sign in zip(methods, signs, strict=True) if not sign > 0)
        cells.append(f"{best}, tied with {listing(tied)}" if tied else best)
    return cells


def your_study_findings(results: Results) -> Findings:
    """Return the findings of a reader's study, for whichever methods it ran."""
    study = results.study
    return Findings(
        results=results,
        scenarios=len(study.scenarios),
        setting=setting(results.scenarios),
        separation=Span.of(selection.separation_rates(results)),
        failed=int(results.failures()["count"].sum()),
        best_estimators=_leaders(results, "rmse_beta1"),
        best_predictors=_leaders(results, "rmse_prediction"),
        built_in=tuple(label for label in study.labels if label not in study.own_methods),
        shown_setting=setting(scatter.focus(results)),
        first_setting=setting(results.scenarios.iloc[0]),
    )
