"""The accuracy of the first two coefficients."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.study import Results
from analysis.text import listing
from tune_or_not.paper import prose, selection
from tune_or_not.paper.evidence.duels import clearly_positive, outcomes, where
from tune_or_not.paper.evidence.edge import Edge
from tune_or_not.paper.figures import overview
from tune_or_not.paper.gaps import when, with_gaps
from tune_or_not.paper.labels import COEFFICIENT_METHODS, MEASURES, TUNED
from tune_or_not.paper.values import Count, Duel, Scores, Span, spans

_CEILING = 10  # larger errors are drawn at it; it grows with effects beyond the paper's
_FOCUS = {"D": "Tuned (D)", "IP": "Informative prior (IP)", "FC": "Firth (FC)"}
_BETA1 = "rmse_beta1"


@dataclass(frozen=True)
class Growth:
    """What happens between the smallest and the largest sample size."""

    smallest: int
    largest: int
    d_rises: Count  # clearly
    ip_rises: Count
    explained: Count  # of D's rises: its median penalty for separated data sets fell

    @property
    def only_tuning_suffers(self) -> bool:
        never_for_ip = self.ip_rises.total > 0 == self.ip_rises.hits
        return never_for_ip and self.explained.mostly


@dataclass(frozen=True)
class Second:
    """IP against D for β₂."""

    overall: Duel
    strong: Duel
    moderate: Duel
    first: Duel  # for β₁
    oracle: str

    @property
    def depends_on_effects(self) -> bool:
        leads = self.first.wins.mostly and self.strong.wins.mostly
        return leads and self.moderate.worse >= max(self.moderate.better, 1)


@dataclass(frozen=True, eq=False)
class Findings:
    results: Results = field(repr=False)
    methods: tuple[str, ...]
    rmse: dict[str, Span]
    rules: str  # the tuning rules, in words
    ip_against_tuning: Duel  # better than every rule, or worse than any
    ip_against_firth: Duel
    ip_against_all: Duel  # that need no oracle
    ip_against_added: str
    firth_against_wp: Duel
    edge: Edge
    growth: Growth | None  # None with one sample size, or without D
    second: Second | None  # None with one predictor
    ceiling: float
    grey: str  # the methods that Figure 4 does not name

    @property
    def prior_leads(self) -> bool:
        duels = self.ip_against_tuning, self.ip_against_firth
        holds_up = self.ip_against_all.better > self.ip_against_all.worse
        return holds_up and all(duel.wins.mostly for duel in duels)

    def typical(self, measure: str) -> Scores:
        """Return the median over scenarios, for tuning, the prior and Firth's correction."""
        return Scores.of(selection.table(self.results, measure, _FOCUS).median())

    def loops(self, rmse: pd.DataFrame) -> Figure:
        focus = overview.in_focus(self.methods, COEFFICIENT_METHODS, _FOCUS)
        return overview.nested_loop(
            rmse.reindex(columns=self.methods), "RMSE of β₁", overview.LOOPS, by="noise", log=True,
            ceiling=self.ceiling, focus=focus,
        )  # fmt: skip

    def strips(self) -> Figure:
        panels = {
            MEASURES[measure]: selection.table(self.results, measure, self.methods)
            for measure in (_BETA1, "rmse_beta2")
        }
        return overview.strips(panels, log=True, share=True)


def _growth(results: Results) -> Growth | None:
    rmse = selection.extremes(results.table(_BETA1), "n")
    errors = selection.extremes(results.table(_BETA1, "mcse"), "n")
    if rmse is None or errors is None:
        return None
    gaps = rmse[1] - rmse[0]
    d, ip = (
        selection.clearly_above(gaps[m], *(error[m] for error in errors), noun="setting")
        for m in ("D", "IP")
    )
    smallest, largest = results.scenarios.n.min(), results.scenarios.n.max()
    separated = results.values("separated", "D") == 1
    chosen = np.where(separated, results.values("penalty", "D"), np.nan)
    penalty = pd.DataFrame(chosen, pd.MultiIndex.from_frame(results.scenarios)).median(axis=1)
    falls = penalty.xs(largest, level="n") < penalty.xs(smallest, level="n")
    rises = clearly_positive(gaps.D, *(error.D for error in errors))
    explained = Count.of(falls[rises], "setting")
    return Growth(smallest, largest, d, ip, explained) if d.total else None


def _second(results: Results) -> Second | None:
    if results.scenarios.n_predictors.max() < 2:
        return None
    second = outcomes(results, "rmse_beta2", "IP", "D")
    return Second(
        overall=Duel.of(second),
        strong=Duel.of(where(second, effect=1)),
        moderate=Duel.of(where(second, effect=0.5)),
        first=selection.ip_against(results, _BETA1, ["D"]),
        oracle=when("OEX" in results.study.labels, "explanation oracle"),
    )


def _rules(rules: tuple[str, ...]) -> str:
    if rules == TUNED:
        return "the best of the six tuning rules"
    return ("the best of " if len(rules) > 1 else "") + listing(rules, prose.UNKNOWN)


def coefficient_findings(results: Results) -> Findings:
    """Return the findings on the accuracy of coefficients."""
    results, study = with_gaps(results), results.study
    methods = selection.shown_methods(study, COEFFICIENT_METHODS, "coefficients")
    rivals = [method for method in selection.practical(study, methods) if method != "IP"]
    return Findings(
        results=results,
        methods=methods,
        rmse=spans(selection.table(results, _BETA1, COEFFICIENT_METHODS)),
        rules=_rules(selection.present(study, TUNED)),
        ip_against_tuning=selection.ip_against(results, _BETA1, TUNED),
        ip_against_firth=selection.ip_against(results, _BETA1, ["FC"]),
        ip_against_all=selection.ip_against(results, _BETA1, rivals),
        ip_against_added=selection.ip_against_added(results, _BETA1, methods, COEFFICIENT_METHODS),
        firth_against_wp=Duel.of(outcomes(results, _BETA1, "FC", "WP")),
        edge=Edge.of(results),
        growth=_growth(results),
        second=_second(results),
        ceiling=_CEILING * max(np.abs(results.scenarios.effect).max(), 1),
        grey=when(set(COEFFICIENT_METHODS) <= set(methods), "the other tuning rules and WP"),
    )
