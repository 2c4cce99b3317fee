"""Every fixed penalty of the grid, against tuning."""

from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from analysis.study import Results
from tune_or_not.paper.evidence.contrasts import FixedPenalties
from tune_or_not.paper.figures import comparisons
from tune_or_not.paper.labels import TUNED, fixed_penalties
from tune_or_not.paper.prose import number, penalty_range, prior
from tune_or_not.paper.rerun import Terms

_TARGETS = {"β₁": "rmse_beta1", "β₂": "rmse_beta2", "Predictions": "rmse_prediction"}
_ALL = "All of these"
_TABULATED = ("IP", "WP", "D", "AIC")


@dataclass(frozen=True, eq=False)
class Findings:
    """A worst case is the largest ratio of an RMSE to that of a scenario's best fixed penalty."""

    results: Results = field(repr=False)
    terms: Terms
    beta: FixedPenalties
    risk: FixedPenalties
    worst_by_penalty: pd.DataFrame = field(repr=False)  # a column per target
    worst_by_method: pd.DataFrame = field(repr=False)
    beats_tuning: str  # for predictions
    safest: float
    safest_prior: str
    methods: tuple[str, ...] = (*TUNED, "IP", "WP")

    @property
    def safest_penalty(self) -> str:
        return _two_digits(self.safest)

    def safest_for(self, target: str) -> str:
        """Return the λ with the smallest worst case for "β₁", "β₂" or "Predictions"."""
        return _two_digits(float(self.worst_by_penalty[target].idxmin()))

    def curves(self) -> Figure:
        return comparisons.fixed_penalties(
            {"First coefficient": self.beta, "Predictions": self.risk},
            fixed_penalties(self.results.study),
        )

    def table(self) -> pd.DataFrame:
        safest = self.worst_by_penalty.idxmin()
        return pd.DataFrame(
            {
                "Target": safest.index,
                "Safest λ": safest.map(_two_digits),
                "Its prior": safest.map(prior),
                "Its worst case": self.worst_by_penalty.min().map(number),
                **{f"{m}'s": self.worst_by_method.loc[m].map(number) for m in _TABULATED},
            }
        )

    def download(self) -> pd.DataFrame:
        curves = self.results.curves()
        return curves[curves.measure.isin(list(_TARGETS.values()))]


def _two_digits(penalty: float) -> str:
    return f"{float(f'{penalty:.2g}'):g}"


def _over_targets(columns: dict[str, pd.Series]) -> pd.DataFrame:
    table = pd.DataFrame(columns)
    return table.assign(**{_ALL: table.max(axis=1)})


def prior_findings(results: Results) -> Findings | None:
    """Return the findings on fixed penalties, unless tuning had no data set that it could fit."""
    if results.table("rmse_beta1")[list(TUNED)].isna().to_numpy().all(axis=0).any():
        return None
    targets = dict(_TARGETS)
    if results.scenarios.n_predictors.min() < 2:
        del targets["β₂"]
    parts = {name: FixedPenalties.of(results, measure) for name, measure in targets.items()}
    beta, risk = parts["β₁"], parts["Predictions"]
    by_penalty = _over_targets({name: part.worst for name, part in parts.items()})
    by_method = _over_targets(
        {name: part.methods[list(_TABULATED)].max() for name, part in parts.items()}
    )
    safest = float(by_penalty[_ALL].idxmin())
    return Findings(
        results=results,
        terms=Terms.of(results.study),
        beta=beta,
        risk=risk,
        worst_by_penalty=by_penalty,
        worst_by_method=by_method,
        beats_tuning=penalty_range(risk.beats_tuning, priors=True),
        safest=safest,
        safest_prior=prior(safest),
    )
