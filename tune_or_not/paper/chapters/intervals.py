"""Which way gives an interval for one effect of interest that holds, and at what width."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.methods import registry
from analysis.study import Results
from tune_or_not.paper import selection
from tune_or_not.paper.evidence.contrasts import CLEAR, geometric_mean
from tune_or_not.paper.evidence.paired import BETA1, Ratios, ratios
from tune_or_not.paper.evidence.studies import Studies, on_map, place_on_map
from tune_or_not.paper.figures import answer
from tune_or_not.paper.prose import number
from tune_or_not.paper.rerun import Terms
from tune_or_not.paper.values import Count, Scores

METHODS = ("FC", "WP", "AVG-X", "IP", "AVG", "HC", "D-floor", "D")
SHOWN = ("FC", "WP", "AVG-X", "IP", "AVG", "D")
BAR = 0.9


@dataclass(frozen=True, eq=False)
class Coverage:
    """Of one method's 95% intervals for β₁, in one study."""

    shares: pd.Series = field(repr=False)
    failing: Count  # the settings that are below the bar beyond Monte Carlo error

    @classmethod
    def of(cls, results: Results, method: str) -> "Coverage":
        shares = results.table("coverage_beta1")[method]
        counts = np.maximum((~np.isnan(results.values("covered", method))).sum(axis=1), 1)
        error = np.sqrt(BAR * (1 - BAR) / counts)
        return cls(shares, Count.of(shares < BAR - CLEAR * error, "setting"))

    @property
    def lowest(self) -> float:
        return float(self.shares.min())

    @property
    def cell(self) -> str:
        return f"{number(100 * self.shares.median(), '.0f')} ({number(100 * self.lowest, '.0f')})"


@dataclass(frozen=True, eq=False)
class Findings:
    studies: Studies = field(repr=False)
    terms: Terms
    on_map: dict[str, Coverage]
    in_paper: dict[str, Coverage]
    in_cohorts: dict[str, Coverage]  # of each cohort's first predictor
    confounded: dict[str, Coverage]
    confounded_error: Ratios = field(repr=False)  # AVG-X's RMSE over Firth's
    confounded_bias: dict[str, float]  # the largest
    width: dict[str, float]  # the median over Firth's, as a geometric mean over the map
    error: dict[str, Ratios] = field(repr=False)  # the RMSE over Firth's, on the map
    ip_error_in_paper: Ratios = field(repr=False)  # likewise
    standard_error: float  # of a coverage near 95%, on the map
    methods: tuple[str, ...] = METHODS
    shown: tuple[str, ...] = SHOWN

    @property
    def threshold(self) -> float:
        """The coverage on the map that counts as clearly below the bar."""
        return BAR - CLEAR * (BAR * (1 - BAR) / self.studies.map.study.replicates) ** 0.5

    def holds(self, method: str) -> bool:
        """Whether coverage is nowhere clearly below the bar, in a study large enough to tell."""
        failures = sum(part.failing.hits for part in self._everywhere(method))
        return self.standard_error < 0.02 and not failures

    def lowest(self, method: str) -> float:
        return min(part.lowest for part in self._everywhere(method))

    def _everywhere(self, method: str) -> list[Coverage]:
        return [
            part[method] for part in (self.on_map, self.in_paper, self.in_cohorts, self.confounded)
        ]

    @property
    def lowest_on_map(self) -> Scores:
        return Scores({registry.methods()[m].name: self.on_map[m].lowest for m in SHOWN})

    def worst_place(self, method: str) -> str:
        return place_on_map(self.on_map[method].shares, lowest=True)

    @property
    def firth_holds(self) -> bool:
        failing = all(self.on_map[method].failing.hits for method in ("IP", "AVG", "D"))
        return failing and self.holds("FC") and self.holds("WP") and self.own_prior_is_confounded

    @property
    def ip_fails_only_when_strong(self) -> bool:
        shares = self.on_map["IP"].shares
        strong = shares.index.get_level_values("effect") == 2
        fails_there = bool(shares[strong].min() < 0.8 and shares[~strong].min() > 0.85)
        holds_here = self.holds("FC") and not self.in_paper["IP"].failing.hits
        return fails_there and holds_here and self.doubled_odds_ratio > self.terms.prior_limit

    @property
    def doubled_odds_ratio(self) -> float:
        """The first predictor's, per standard deviation, where the map's effects are strongest."""
        return float(np.exp(max(s.coef[0] * s.sd[0] for s in self.studies.map.study.scenarios)))

    @property
    def shared_penalty_fails(self) -> bool:
        return all(self.on_map[m].failing.share > 0.25 for m in ("AVG", "HC", "D-floor", "D"))

    @property
    def own_prior_is_confounded(self) -> bool:
        """AVG-X is narrower and holds on the map, but fails under confounding."""
        on_map = not self.on_map["AVG-X"].failing.hits and self.width["AVG-X"] < 1
        fails = self.confounded["AVG-X"].failing.hits > 0 and self.confounded_error.above()
        return on_map and self.error["AVG-X"].below() and fails

    def figure(self) -> Figure:
        table = on_map(pd.DataFrame({method: self.on_map[method].shares for method in SHOWN}))
        return answer.maps({"Coverage, %": table}, coverage=True)

    def table(self) -> pd.DataFrame:
        rows = pd.DataFrame(
            {
                ("", "Method"): registry.methods()[method].name,
                ("Coverage, median (lowest)", "Map"): self.on_map[method].cell,
                ("Coverage, median (lowest)", "Main study"): self.in_paper[method].cell,
                ("Coverage, median (lowest)", "Cohorts"): self.in_cohorts[method].cell,
                ("Coverage, median (lowest)", "Confounded"): self.confounded[method].cell,
                ("On the map", "Below 90%"): self.on_map[method].failing.hits,
                ("On the map", "Width"): number(self.width[method]),
                ("On the map", "RMSE"): number(self.error[method].mean),
            }
            for method in METHODS
        )
        return rows.set_axis(pd.MultiIndex.from_tuples(rows.columns), axis=1)

    def download(self) -> pd.DataFrame:
        measures = ["coverage_beta1", "median_width_beta1", BETA1]
        parts = {
            "map": self.studies.map,
            "paper": self.studies.main,
            "cohorts": self.studies.known_truth,
            "confounded": self.studies.confounded,
        }
        rows = (
            selection.rows(part, measures, METHODS).assign(study=name)
            for name, part in parts.items()
        )
        return pd.concat(rows, ignore_index=True)


def interval_findings(studies: Studies) -> Findings:
    """Return the findings on intervals for the first coefficient."""
    width = selection.table(studies.map, "median_width_beta1", METHODS)
    return Findings(
        studies=studies,
        terms=Terms.of(studies.main.study),
        on_map={method: Coverage.of(studies.map, method) for method in METHODS},
        in_paper={method: Coverage.of(studies.main, method) for method in METHODS},
        in_cohorts={method: Coverage.of(studies.known_truth, method) for method in METHODS},
        confounded={method: Coverage.of(studies.confounded, method) for method in METHODS},
        confounded_error=ratios(studies.confounded, BETA1, "AVG-X", "FC"),
        confounded_bias=studies.confounded.table("bias_beta1").max().to_dict(),
        width=geometric_mean(width.div(width.FC, axis=0)).to_dict(),
        error={method: ratios(studies.map, BETA1, method, "FC") for method in METHODS},
        ip_error_in_paper=ratios(studies.main, BETA1, "IP", "FC"),
        standard_error=(0.95 * 0.05 / studies.map.study.replicates) ** 0.5,
    )
