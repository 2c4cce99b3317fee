"""Where each approach fails: effects from none to twice the paper's, noise, and N."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from analysis.methods import registry
from analysis.study import Results
from tune_or_not.paper.evidence import paired
from tune_or_not.paper.evidence.paired import COEFFICIENTS, RISKS, Ratios, ratios
from tune_or_not.paper.evidence.studies import on_map, place_on_map
from tune_or_not.paper.figures import answer
from tune_or_not.paper.rerun import Terms
from tune_or_not.paper.values import Scores

SHOWN = ("D", "D-floor", "IP", "FC", "HC", "AVG")
_NAMES = {COEFFICIENTS: "Coefficients", RISKS: "Risks"}
_SOME_EFFECT = (0.5, 1, 2)


@dataclass(frozen=True, eq=False)
class Findings:
    """Ratios are over the better of IP and D."""

    terms: Terms
    settings: int
    replicates: int
    ratios: dict[tuple[str, str], Ratios] = field(repr=False)  # by measure and method
    over_floor: Ratios = field(repr=False)  # AVG's, for coefficients, on the whole map
    over_floor_risks: Ratios = field(repr=False)
    half_cauchy_at_zero: Ratios = field(repr=False)  # over AVG, for coefficients
    null_error: float  # AVG's RMSE of coefficients where its ratio is worst, per SD
    methods: tuple[str, ...] = SHOWN

    def coefficients(self, method: str) -> Ratios:
        return self.ratios[COEFFICIENTS, method]

    def risks(self, method: str) -> Ratios:
        return self.ratios[RISKS, method]

    def with_effects(self, method: str) -> Ratios:
        return self.coefficients(method).where(effect=_SOME_EFFECT)

    def risks_with_effects(self, method: str) -> Ratios:
        return self.risks(method).where(effect=_SOME_EFFECT)

    @property
    def chance(self) -> float:
        """The margin of error that nine in ten of the figure's ratios stay within."""
        errors = np.concatenate([part.clear * part.errors for part in self.ratios.values()])
        return float(np.quantile(errors, 0.9)) if errors.size else np.nan

    def worst(self, measure: str) -> Scores:
        """Return each method's largest ratio on the map."""
        names = {method: registry.methods()[method].name for method in SHOWN}
        return Scores({name: self.ratios[measure, method].worst for method, name in names.items()})

    def worst_place(self, method: str) -> str:
        return place_on_map(self.coefficients(method).values)

    @property
    def each_fails_somewhere(self) -> bool:
        """And AVG's worst is the mildest."""
        worst = {method: self.coefficients(method).worst for method in ("AVG", "D", "IP")}
        fail = self.tuning_fails_when_strong, self.prior_fails_when_weak, self.average_fails_at_zero
        return all(fail) and worst["AVG"] < min(worst["D"], worst["IP"])

    @property
    def tuning_fails_when_strong(self) -> bool:
        strong = self.coefficients("D").where(effect=(1, 2))
        mended = self.coefficients("D-floor").worst < strong.worst / 2
        return strong.somewhere_above(2) and mended and not self.risks("D").somewhere_above(1.15)

    @property
    def prior_fails_when_weak(self) -> bool:
        weak = self.risks("IP").where(effect=(0, 0.5))
        noisy, quiet = (weak.where(n_predictors=count) for count in (25, 5))
        firth = self.risks("FC").where(effect=(0, 0.5))
        worst_at_zero = weak.where(effect=0).above(weak.where(effect=0.5).mean)
        return weak.above(1.2) and noisy.above(quiet.mean) and firth.above(1.2) and worst_at_zero

    @property
    def average_fails_at_zero(self) -> bool:
        at_zero = self.coefficients("AVG").where(effect=0, n=(100, 250, 1000))
        return at_zero.above() and at_zero.worst > self.with_effects("AVG").worst

    @property
    def half_cauchy_is_safer_at_zero(self) -> bool:
        return self.half_cauchy_at_zero.below()

    @property
    def floor_is_ahead(self) -> bool:
        """Over the whole map the simple rival does better than AVG, also at its worst."""
        ahead = self.over_floor.above() and not self.over_floor_risks.below()
        return ahead and self.coefficients("D-floor").worst < self.coefficients("AVG").worst

    def figure(self) -> Figure:
        tables = {
            name: on_map(
                pd.DataFrame({method: self.ratios[measure, method].values for method in SHOWN})
            )
            for measure, name in _NAMES.items()
        }
        return answer.maps(tables)

    def download(self) -> pd.DataFrame:
        return paired.tidy(self.ratios)


def map_findings(results: Results) -> Findings:
    """Return the findings on the map."""
    found = {(m, method): ratios(results, m, method) for m in _NAMES for method in SHOWN}
    worst = found[COEFFICIENTS, "AVG"].values.nlargest(1).index
    return Findings(
        terms=Terms.of(results.study),
        settings=len(results.scenarios),
        replicates=results.study.replicates,
        ratios=found,
        over_floor=ratios(results, COEFFICIENTS, "AVG", "D-floor"),
        over_floor_risks=ratios(results, RISKS, "AVG", "D-floor"),
        half_cauchy_at_zero=ratios(results, COEFFICIENTS, "HC", "AVG").where(effect=0),
        null_error=results.table(COEFFICIENTS).AVG[worst].mean(),
    )
