"""Separation, and the penalties that tuning chooses against those of the oracles."""

from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from analysis.study import Results
from analysis.text import listing
from tune_or_not.paper import prose, selection
from tune_or_not.paper.evidence.contrasts import CLEAR
from tune_or_not.paper.evidence.edge import SMALLEST_PART
from tune_or_not.paper.figures import overview, scatter
from tune_or_not.paper.gaps import when, with_gaps
from tune_or_not.paper.labels import ORACLES, TUNED, grid_edges
from tune_or_not.paper.prose import UNKNOWN, number
from tune_or_not.paper.values import Count, Scores, Span

_MEASURES = ["penalty_median", "mad_penalty", "mad_log_penalty", "spearman_oex", "spearman_op"]
_RARE, _COMMON = 0.02, 0.1  # shares of the separated data sets
_STRONG, _WEAK = 0.8, 0.1  # rank correlations


@dataclass(frozen=True, eq=False)
class Findings:
    results: Results = field(repr=False)
    oracles: tuple[str, ...]
    rules: tuple[str, ...]
    separation: Span
    most_separated_setting: str
    separation_by_size: dict[int, float]  # empty unless they differ
    separated: int  # data sets that D fitted
    smallest_when_separated: dict[str, float]  # the share of separated data sets
    error_when_separated: dict[str, float]
    details: tuple[selection.Detail, ...]
    against_oracle: dict[str, Count]  # D's correlation with it is clearly negative
    median_correlation: dict[str, float]  # with the prediction oracle's penalty
    correlation_error: float  # the largest of the rules' typical errors
    between_scenarios: float  # the rank correlation of D's median penalty with OP's
    between_is_clear: bool
    steadiest: str  # by the mean MAD of λ, if that is clear
    least_steady_on_logs: str
    d_at_edge: float
    median_penalty: dict[str, float]
    op_above_oex: Count  # clearly, in the median
    varying_oracles: str
    prior_penalty: float
    axes_note: str

    @property
    def methods(self) -> tuple[str, ...]:
        return (*self.oracles, *self.rules)

    @property
    def figures(self) -> str:
        links = (f"[Figure {d.number}](#figure-{d.number.lower()})" for d in self.details)
        return when(self.oracles and self.rules, listing(links))

    @property
    def every_rule(self) -> str:
        return when(self.rules, "every rule")

    @property
    def by_size(self) -> str:
        shares = self.separation_by_size.items()
        return listing((f"{share:.0%} at N = {size}" for size, share in shares), UNKNOWN)

    @property
    def prior_text(self) -> str:
        return when("IP" in self.results.study.labels, prose.penalty(self.prior_penalty))

    @property
    def deviance_rewards_separation(self) -> bool:
        least = self.smallest_when_separated["D"] - CLEAR * self.error_when_separated["D"]
        return self.separated >= SMALLEST_PART and least > _COMMON

    @property
    def restrained(self) -> str:
        """The rules that hardly ever choose the smallest penalty for separated data."""
        share, error = self.smallest_when_separated, self.error_when_separated
        rules = [r for r in ("GCV", "CE", "AIC") if share[r] + CLEAR * error[r] < _RARE]
        return listing(rules, UNKNOWN)

    @property
    def runs_against_oracles(self) -> bool:
        oex, op = (self.against_oracle[oracle] for oracle in ORACLES)
        return op.mostly and (oex.mostly or not oex.total)

    @property
    def ce_is_unrelated(self) -> bool:
        others = [rho < -_WEAK for rule, rho in self.median_correlation.items() if rule != "CE"]
        is_precise = CLEAR * self.correlation_error < _WEAK
        return is_precise and abs(self.median_correlation["CE"]) < _WEAK and all(others)

    @property
    def follows_between_scenarios(self) -> bool:
        return self.between_is_clear and self.between_scenarios > _STRONG

    @property
    def scale_reverses_order(self) -> bool:
        return self.steadiest == self.least_steady_on_logs != UNKNOWN

    @property
    def prior_is_nearer_oex(self) -> bool:
        oex, op, prior = self.median_penalty["OEX"], self.median_penalty["OP"], self.prior_penalty
        return self.op_above_oex.mostly and op > max(oex, prior) and oex * op > prior**2

    def runs_against(self, oracle: str, detail: selection.Detail) -> Count:
        """Count those of a figure's scenarios in which D's correlation is clearly negative."""
        shown = selection.among(self.results, detail.scenarios)
        return selection.against_oracle(self.results, f"spearman_{oracle.lower()}", "D", shown)

    @property
    def typical_correlations(self) -> Scores:
        """Each rule's median over scenarios, with the prediction oracle's penalty."""
        return Scores.of(selection.table(self.results, "spearman_op", self.rules).median())

    def against_oracles(self, detail: selection.Detail) -> Figure:
        return scatter.against_oracles(self.results, detail.scenarios, self.rules, self.oracles)

    def strips(self, correlations: pd.DataFrame) -> Figure:
        """Draw a table with a row per scenario and method, and a column per method."""
        panels = {
            f"Rank correlation with {oracle}'s λ": correlations[oracle].unstack()[list(self.rules)]
            for oracle in self.oracles
        }
        return overview.strips(panels, reference=0, share=True)

    def table(self) -> pd.DataFrame | None:
        chosen, edges = _chosen(self.results, self.methods), grid_edges(self.results.study)
        mad, mad_of_log = map(self.results.table, ("mad_penalty", "mad_log_penalty"))
        rows = [
            {
                "Method": method,
                "Median λ": number(chosen[method].median(), ".1f"),
                "At the smallest λ": number(_share_at(chosen[method], edges[0]), ".1%"),
                "At the largest λ": number(_share_at(chosen[method], edges[1]), ".1%"),
                "MAD of λ": number(mad[method].mean()),
                "MAD of log λ": number(mad_of_log[method].mean()),
            }
            for method in self.methods
        ]
        return pd.DataFrame(rows) if rows else None

    def download(self) -> pd.DataFrame:
        return selection.rows(self.results, _MEASURES, self.methods)


def _chosen(results: Results, methods: tuple[str, ...]) -> pd.DataFrame:
    """Return the penalties of all data sets, with a column per method."""
    return pd.DataFrame({method: results.values("penalty", method).ravel() for method in methods})


def _share_at(chosen: pd.Series, *penalties: float) -> float:
    """Return the share of these penalties, among the data sets that could be fitted."""
    return float(chosen.dropna().isin(penalties).mean())


def _clear_end(results: Results, measure: str, rules: tuple[str, ...], ascending: bool) -> str:
    """Return the rule whose mean over scenarios is clearly the least, or the greatest."""
    means = selection.table(results, measure, rules).mean().dropna()
    if len(means) < 2:
        return UNKNOWN
    first, second = pair = means.sort_values(ascending=ascending).index[:2]
    # The scenarios with and without noise share their data, so each may count twice.
    variance = 2 * (results.table(measure, "mcse")[pair] ** 2).mean().sum() / len(results.scenarios)
    return when(abs(means[first] - means[second]) > CLEAR * variance**0.5, first)


def penalty_findings(results: Results) -> Findings:
    """Return the findings on separation and the tuned penalty."""
    results, study = with_gaps(results), results.study
    oracles, rules = selection.present(study, ORACLES), selection.rules(study)
    separation, chosen = selection.separation_rates(results), _chosen(results, (*ORACLES, *TUNED))
    by_size = separation.groupby("n").mean()
    separated = chosen.loc[selection.of_data_sets(results, "separated").ravel() > 0, list(TUNED)]
    share = separated.apply(_share_at, args=grid_edges(study)[:1], result_type="reduce")
    # With two hits and two misses added, a share of 0 or 1 has an error too.
    size = separated.count() + 4
    adjusted = (share * separated.count() + 2) / size
    median, error = (results.table("penalty_median", column) for column in ("value", "mcse"))
    between, is_clear = selection.between_scenarios(results)
    return Findings(
        results=results,
        oracles=oracles,
        rules=rules,
        separation=Span.of(separation),
        most_separated_setting=selection.where_greatest(results, separation),
        separation_by_size=by_size.to_dict() if by_size.nunique() > 1 else {},
        separated=int(separated.D.count()),
        smallest_when_separated=share.to_dict(),
        error_when_separated=((adjusted * (1 - adjusted) / size) ** 0.5).to_dict(),
        details=selection.by_effect(scatter.focus(results), "3A", "3B"),
        against_oracle={
            oracle: selection.against_oracle(results, f"spearman_{oracle.lower()}", "D")
            for oracle in ORACLES
        },
        median_correlation=selection.with_oracle(results, "OP").median().to_dict(),
        correlation_error=results.table("spearman_op", "mcse")[list(TUNED)].median().max(),
        between_scenarios=between,
        between_is_clear=is_clear,
        steadiest=_clear_end(results, "mad_penalty", rules, ascending=True),
        least_steady_on_logs=_clear_end(results, "mad_log_penalty", rules, ascending=False),
        d_at_edge=_share_at(chosen.D, *grid_edges(study)),
        median_penalty=chosen.median().to_dict(),
        op_above_oex=selection.clearly_above(median.OP - median.OEX, error.OP, error.OEX),
        varying_oracles=when((chosen[list(ORACLES)].nunique() > 1).all(), "oracles"),
        prior_penalty=study.prior_penalty,
        axes_note=scatter.axes_note(results, rules),
    )
