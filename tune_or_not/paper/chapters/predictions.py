"""The accuracy of predicted risks."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.study import Results
from analysis.text import listing
from tune_or_not.paper import selection
from tune_or_not.paper.evidence.contrasts import geometric_mean
from tune_or_not.paper.evidence.duels import outcomes, where
from tune_or_not.paper.evidence.paired import RISKS, ratios
from tune_or_not.paper.figures import overview
from tune_or_not.paper.gaps import when, with_gaps
from tune_or_not.paper.labels import PREDICTION_METHODS, SYMBOLS
from tune_or_not.paper.prose import UNKNOWN, formatted
from tune_or_not.paper.values import Count, Duel, Span

_LOOPS = ["noise", "effect", "n_predictors", "n"]
_FOCUS = {"D": "Tuned (D)", "IP": "Informative prior (IP)", "FLIC": "Firth (FLIC)"}
_UNTUNED = ("WP", "FLIC")


@dataclass(frozen=True)
class Noise:
    """What five useless predictors do to the error on the same data sets."""

    increase: dict[str, float]  # geometric means
    ip_against_d: Duel  # with noise
    hurts_ip_more: bool  # clearly
    d_shrinks_more: Count  # its median penalty is clearly larger

    @property
    def favours_tuning(self) -> bool:
        adapts = self.hurts_ip_more and self.d_shrinks_more.mostly
        return adapts and self.ip_against_d.losses.mostly and self.increase["D"] > 0


@dataclass(frozen=True, eq=False)
class Findings:
    results: Results = field(repr=False)
    methods: tuple[str, ...]
    ip_over_d: Span  # the ratio of their errors
    ip_against_d: Duel
    strong: Duel  # the same with strong effects and no noise
    moderate: Duel  # with moderate effects and no noise
    untuned: str  # WP and FLIC, in words
    ip_against_untuned: Duel
    ip_against_added: str
    noise: Noise | None  # None with one level of noise, or without IP and D
    lowest_rate: float
    at_lowest_rate: dict[str, Duel]  # IP against D, "with" and "without" noise
    grey: str  # the methods that Figure 5 does not name
    yardstick: str  # of the table
    last_column: str

    @property
    def prior_must_suit(self) -> bool:
        return self.strong.wins.mostly and self.moderate.worse > self.moderate.better

    def loops(self, rmse: pd.DataFrame, event_rate: float) -> Figure:
        every = rmse.reindex(pd.MultiIndex.from_frame(self.results.scenarios), columns=self.methods)
        part = every.xs(event_rate, level="event_rate", drop_level=False)
        scaled = part.mul(np.sqrt(part.index.get_level_values("n")), axis=0)
        focus = overview.in_focus(self.methods, PREDICTION_METHODS, _FOCUS)
        return overview.nested_loop(scaled, "RMSE × √N", _LOOPS, focus=focus)

    def table(self) -> pd.DataFrame | None:
        if len(self.methods) < 2:
            return None
        rmse = selection.table(self.results, RISKS, self.methods)
        yardstick = rmse.pop("OP") if "OP" in rmse else rmse.min(axis=1)
        excess = rmse.div(yardstick, axis=0).groupby(["effect", "noise"]).apply(geometric_mean) - 1
        table = formatted(excess, ".0%")
        if self.ip_against_d.total:
            duels = outcomes(self.results, RISKS, "IP", "D").groupby(["effect", "noise"])
            table["IP against D"] = [Duel.of(part).cell for _, part in duels]
        return table.reset_index().rename(columns=SYMBOLS)

    def download(self) -> pd.DataFrame:
        return selection.rows(self.results, RISKS, self.methods)


def _noise(results: Results, against_d: pd.Series) -> Noise | None:
    rmse = selection.extremes(results.table(RISKS)[["D", "IP"]], "noise")
    medians = selection.extremes(results.table("penalty_median"), "noise")
    errors = selection.extremes(results.table("penalty_median", "mcse"), "noise")
    if rmse is None or medians is None or errors is None or against_d.isna().all():
        return None
    ip_over_d = ratios(results, RISKS, "IP", "D")
    return Noise(
        increase=(geometric_mean(rmse[1] / rmse[0]) - 1).to_dict(),
        ip_against_d=Duel.of(where(against_d, noise=1)),
        hurts_ip_more=ip_over_d.where(noise=1).above(ip_over_d.where(noise=0).mean),
        d_shrinks_more=selection.clearly_above(medians[1].D - medians[0].D, *(e.D for e in errors)),
    )


def _untuned(methods: tuple[str, ...]) -> str:
    if methods == _UNTUNED:
        return "the stronger of the other two untuned methods, the weak prior and FLIC"
    return listing(methods, UNKNOWN)


def prediction_findings(results: Results) -> Findings:
    """Return the findings on the accuracy of predictions."""
    results, study = with_gaps(results), results.study
    methods = selection.shown_methods(study, PREDICTION_METHODS, "predictions")
    rmse, against_d = results.table(RISKS), outcomes(results, RISKS, "IP", "D")
    lowest_rate = results.scenarios.event_rate.min()
    return Findings(
        results=results,
        methods=methods,
        ip_over_d=Span.of(rmse.IP / rmse.D),
        ip_against_d=Duel.of(against_d),
        strong=Duel.of(where(against_d, effect=1, noise=0)),
        moderate=Duel.of(where(against_d, effect=0.5, noise=0)),
        untuned=_untuned(selection.present(study, _UNTUNED)),
        ip_against_untuned=selection.ip_against(results, RISKS, _UNTUNED),
        ip_against_added=selection.ip_against_added(results, RISKS, methods, PREDICTION_METHODS),
        noise=_noise(results, against_d),
        lowest_rate=lowest_rate,
        at_lowest_rate={
            selection.with_or_without(noise): Duel.of(
                where(against_d, event_rate=lowest_rate, noise=noise)
            )
            for noise in (0, 1)
        },
        grey=when(set(PREDICTION_METHODS) <= set(methods), "the other tuning rules and WP"),
        yardstick="the prediction oracle's" if "OP" in methods else "the scenario's smallest",
        last_column=when(against_d.notna().any(), "last column"),
    )
