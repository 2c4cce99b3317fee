"""The centre and spread of calibration slopes, and how they follow the penalty."""

from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure

from analysis.study import Results
from tune_or_not.paper import selection
from tune_or_not.paper.evidence.contrasts import CLEAR, spread_against_rmsd
from tune_or_not.paper.evidence.duels import outcomes, where
from tune_or_not.paper.figures import overview, scatter
from tune_or_not.paper.gaps import when, with_gaps
from tune_or_not.paper.labels import PREDICTION_METHODS
from tune_or_not.paper.prose import MOSTLY, number, setting, span, with_error
from tune_or_not.paper.values import Count, Duel, Span, spans

_LOW, _HIGH = 0.8, 1.25  # a median slope between these is near enough to 1
_STRONG = 0.5  # a rank correlation
_FEWEST_SCENARIOS = 3  # for a rank correlation
_RMSD = "rmsd_log_slope"
_SPREADS = {"RMSD with MAD of λ": "penalty", "With MAD of log λ": "log_penalty"}


@dataclass(frozen=True, eq=False)
class Findings:
    results: Results = field(repr=False)
    methods: tuple[str, ...]
    rules: tuple[str, ...]
    shown_setting: str  # of the box plots
    shown_medians: dict[str, Span]
    shown_d_wider: Count
    no_signal: Count | None  # the scenarios without effects, if there are any
    near_one: dict[str, Count]
    clearly_near_one: dict[str, Count]
    overfitted: dict[str, Count]
    clearly_overfitted: dict[str, Count]
    d_wider: Count  # clearly, than IP, in the central 90% of slopes
    median_width: dict[str, float]
    ip_against_d: Duel  # by RMSD
    ip_against_added: str
    without_noise: Duel
    with_noise: Duel
    moderate_with_noise: Duel
    overfitted_there: Count  # IP, clearly, with moderate effects and noise
    follows_penalty: Count
    clearly_follows: Count
    across: str  # if there are scenarios enough to correlate

    @property
    def tuning_centres_but_scatters(self) -> bool:
        return self.clearly_near_one["D"].mostly and self.d_wider.mostly

    @property
    def prior_overfits(self) -> bool:
        bar = max(self.overfitted["D"].share, 1 - MOSTLY)
        return self.tuning_centres_but_scatters and self.clearly_overfitted["IP"].share > bar

    @property
    def steadiness_pays_without_noise(self) -> bool:
        turns = self.without_noise.wins.mostly and self.moderate_with_noise.losses.mostly
        return turns and self.d_wider.mostly and self.overfitted_there.mostly

    def boxes(self) -> Figure:
        return scatter.slope_boxes(self.results, scatter.focus(self.results), self.methods)

    def strips(self, rmsd: pd.DataFrame) -> Figure:
        parts = selection.by_noise(rmsd.reindex(columns=self.methods))
        panels = {f"RMSD {noise} noise": part for noise, part in parts.items()}
        return overview.strips(panels, log=True, share=True)

    def table(self) -> pd.DataFrame | None:
        within = self.results.table("spearman_slope")
        rows = [
            {
                "Rule": rule,
                "λ with slope, median": number(within[rule].median()),
                "Range": span(within[rule]),
                **{
                    header: with_error(*spread_against_rmsd(self.results, rule, column))
                    for header, column in _SPREADS.items()
                },
            }
            for rule in self.rules
        ]
        return pd.DataFrame(rows) if rows else None

    def download(self) -> pd.DataFrame:
        return selection.rows(self.results, "spearman_slope", self.rules)


def _counts(flags: pd.DataFrame, medians: pd.DataFrame) -> dict[str, Count]:
    return {str(method): Count.among(flags[method], medians[method]) for method in flags}


def calibration_findings(results: Results) -> Findings:
    """Return the findings on calibration."""
    results, study = with_gaps(results), results.study
    methods = selection.shown_methods(study, PREDICTION_METHODS, "predictions")
    rules = selection.rules(study)
    median = selection.table(results, "slope_median", PREDICTION_METHODS)
    reach = CLEAR * results.table("slope_median", "mcse")[list(PREDICTION_METHODS)]
    too_bold = median + reach < _LOW
    rmsd = outcomes(results, _RMSD, "IP", "D")
    ends = [
        results.table(end, "mcse")[m] for end in ("slope_p05", "slope_p95") for m in ("D", "IP")
    ]
    width = selection.slope_widths(results)[list(PREDICTION_METHODS)]
    within, error = (results.table("spearman_slope", c)[list(rules)] for c in ("value", "mcse"))
    shown = selection.among(results, scatter.focus(results))
    no_signal = Count.of(results.scenarios.effect == 0)
    return Findings(
        results=results,
        methods=methods,
        rules=rules,
        shown_setting=setting(scatter.focus(results)),
        shown_medians=spans(median[shown]),
        shown_d_wider=selection.clearly_above(
            (width.D - width.IP)[shown], *(error[shown] for error in ends)
        ),
        no_signal=no_signal if no_signal.hits else None,
        near_one=_counts((median >= _LOW) & (median <= _HIGH), median),
        clearly_near_one=_counts((median - reach >= _LOW) & (median + reach <= _HIGH), median),
        overfitted=_counts(median < _LOW, median),
        clearly_overfitted=_counts(too_bold, median),
        d_wider=selection.clearly_above(width.D - width.IP, *ends),
        median_width=width.median().to_dict(),
        ip_against_d=Duel.of(rmsd),
        ip_against_added=selection.ip_against_added(results, _RMSD, methods, PREDICTION_METHODS),
        without_noise=Duel.of(where(rmsd, noise=0)),
        with_noise=Duel.of(where(rmsd, noise=1)),
        moderate_with_noise=Duel.of(where(rmsd, effect=0.5, noise=1)),
        overfitted_there=Count.of(where(too_bold.IP, effect=0.5, noise=1)),
        follows_penalty=Count.among(within > _STRONG, within, "combination"),
        clearly_follows=selection.clearly_above(within - _STRONG, error, noun="combination"),
        across=when(rules and len(results.scenarios) >= _FEWEST_SCENARIOS, "scenarios"),
    )
