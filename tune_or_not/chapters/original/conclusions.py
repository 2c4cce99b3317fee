"""The paper's conclusions, each restated as claims that our results can pass or fail."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from analysis.study import Study
from analysis.study import montecarlo as mc
from analysis.study.example import repeat_example
from tune_or_not.chapters.labels import (
    NO_METHOD,
    ORACLES,
    PREDICTION_METHODS,
    TUNED,
)
from tune_or_not.chapters.original import published
from tune_or_not.chapters.original.judging import Check, Judge
from tune_or_not.chapters.statistics.comparison import compare
from tune_or_not.chapters.statistics.tidy import has_levels

_TUNED = list(TUNED)
_FIXED = ["IP", "WP", "FLIC"]
_PRACTICAL = [label for label in PREDICTION_METHODS if label not in ORACLES]
ALWAYS = 0.9  # the share of comparisons that a rule must win, where a tendency needs two thirds

Checks = dict[str, Check]  # by the claim's identifier


def _without_and_with_noise(table: pd.DataFrame) -> list[pd.DataFrame]:
    return [table.xs(level, level="noise") for level in (0, 1)]


def _main(judge: Judge) -> Checks:
    """The authors call their prior clearly better for β₁, which is their stated target.

    For predictions they call it best with strong effects and no noise, and good without noise;
    with noise they claim nothing for it.
    """

    def check(claim: str, error: pd.Series, tie: int = -1, **levels: float) -> Check:
        signs = compare(judge.runs.assign(error=error), "error", "IP", "D").outcomes
        if judge.study.replicates >= published.REPLICATES:  # with fewer, a tie may be a win
            signs = signs.replace(0, tie)
        signs = signs.reindex(published.DESIGN).fillna(0)
        return judge.tally(claim, signs[has_levels(signs, **levels)].to_numpy())

    risk = np.sqrt(judge.runs.mse_prediction)
    log_slope = np.log(judge.runs.slope.clip(lower=0.01))
    return {
        "ip_estimates_better": check(
            "IP estimates β₁ clearly better than D", judge.runs.beta1 - judge.runs.true_beta1
        ),
        "ip_predicts_better_if_strong": check(
            "With strong effects and no noise it predicts clearly better", risk, effect=1, noise=0
        ),
        "ip_predicts_well_without_noise": check(
            "Without noise it predicts better, or ties", risk, tie=1, noise=0
        ),
        "ip_calibrates_better_without_noise": check(
            "Without noise its RMSD is clearly smaller", log_slope, noise=0
        ),
    }


def _separation(judge: Judge) -> Checks:
    rates = judge.estimates("separation")[NO_METHOD]
    least = rates.min()
    most = rates.max()
    return {
        "separation_least": judge.if_whole(
            "Some scenario has under 1%", f"least {least:.1%}", least < 0.01
        ),
        "separation_most": judge.if_whole(
            "The most is 80% to 90%", f"most {most:.1%}", 0.8 <= most <= 0.9
        ),
    }


def _spread(judge: Judge) -> Checks:
    mad = judge.table("mad_penalty")[_TUNED]
    return {
        "mad_falls_with_effect": judge.trend(
            "MAD of λ falls with stronger effects", mad, "effect", rises=False
        ),
        "mad_rises_with_noise": judge.trend("MAD of λ rises with noise", mad, "noise", rises=True),
        "mad_falls_with_n": judge.trend("MAD of λ falls with N", mad, "n", rises=False),
        "mad_falls_with_k": judge.trend("MAD of λ falls with K", mad, "n_predictors", rises=False),
        "mad_falls_with_events": judge.trend(
            "MAD of λ falls with more events", mad, "event_rate", rises=False
        ),
    }


def _steadiest(judge: Judge) -> Checks:
    mad = judge.table("mad_penalty")[_TUNED]
    return {
        "aic_steadiest": judge.rank("AIC has the smallest mean MAD", mad, ["AIC"]),
        "ce_next_steadiest": judge.rank(
            "Of the others, CE leads, then RCV50", mad.drop(columns="AIC"), ["CE", "RCV50"]
        ),
    }


def _against_oracles(judge: Judge) -> Checks:
    claim = "The rank correlation with {}'s λ is negative"
    return {
        "against_oex": judge.below(claim.format("OEX"), judge.table("spearman_oex")[_TUNED], 0),
        "against_op": judge.below(claim.format("OP"), judge.table("spearman_op")[_TUNED], 0),
    }


def _oracles(judge: Judge) -> Checks:
    median = judge.table("penalty_median")
    mad = judge.table("mad_penalty")
    pooled = judge.runs.penalty[judge.runs.method == "OEX"].median()
    return {
        "oex_shrinks_less": judge.below("OEX's median λ is below OP's", median.OEX, median.OP),
        "oex_steadier": judge.below("OEX's MAD is below OP's", mad.OEX, mad.OP),
        "oex_like_ip": judge.if_whole(
            "OEX's overall median lies between 1 and 4", f"{pooled:.2f}", 1 <= pooled <= 4
        ),
    }


def _coefficients(judge: Judge) -> Checks:
    rmse = judge.table("rmse_beta1")
    sparse = judge.mostly_separated(rmse)
    return {
        "ip_beats_firth": judge.below("IP's RMSE is below Firth's", rmse.IP, rmse.FC, ALWAYS),
        "ip_beats_tuning": judge.below(
            "IP's is below every tuned method's", rmse.IP, rmse[_TUNED].min(axis=1), ALWAYS
        ),
        "firth_beats_wp": judge.below("Firth's is below WP's", rmse.FC, rmse.WP),
        "wp_beats_firth_if_sparse": judge.below(
            "WP's is below Firth's where two thirds are separated", sparse.WP, sparse.FC
        ),
        "rmse_can_rise_with_n": _rise_with_n(judge),
    }


def _rise_with_n(judge: Judge) -> Check:
    """One clear rise settles it, but only a whole replication can say that there is none."""
    rmse, error = (judge.estimates("rmse_beta1", c)[_TUNED].sort_index() for c in ("value", "mcse"))
    others = [factor for factor in rmse.index.names if factor != "n"]
    rise = rmse.groupby(others).diff()
    noise = (error**2 + error.groupby(others).shift() ** 2) ** 0.5
    count = int((rise - 3 * noise > 0).sum(axis=None))
    steps = rise.count().sum()
    claim = "A tuned method's RMSE can rise with N"
    evidence = f"{count} of {steps} steps in N, by over 3 standard errors"
    return Check(claim, evidence, True) if count else judge.if_whole(claim, evidence, False)


def _firth(judge: Judge) -> Checks:
    elsewhere = judge.table("rmse_beta1").query("n != 100 or event_rate != 0.1").FC
    claim = "Firth's RMSE of β₁ is at most 1 unless N = 100 with 10% events"
    check = judge.below(claim, elsewhere, 1, need=1)
    ours = elsewhere.loc[0]
    printed = published.load_published().query(
        "measure == 'rmse_beta1' and method == 'FC' and value > 1"
        " and (n != 100 or event_rate != 0.1)"
    )
    evidence = (
        f"above 1 in {(ours > 1).sum()} of {ours.count()} (the paper's tables: {len(printed)})"
    )
    return {"firth_at_most_one": Check(claim, evidence, check.passed) if judge.is_whole else check}


def _predictions(judge: Judge) -> Checks:
    rmse = judge.table("rmse_prediction")[_PRACTICAL]
    without_noise, with_noise = _without_and_with_noise(rmse)
    harm = with_noise / without_noise
    validated = ["D", "GCV", "RCV50", "RCV95"]
    strong = without_noise.query("effect == 1")
    rivals = strong.drop(columns="IP").min(axis=1)
    excess = rmse[["WP", "FLIC"]].div(rmse.IP, axis=0)
    return {
        "noise_harms": judge.below("Noise raises the RMSE", 1, harm, ALWAYS),
        "noise_harms_cv_least": judge.below(
            "By a smaller factor for D, GCV and RCV (mean) than for any of AIC, IP, WP and FLIC",
            harm[validated].mean(axis=1),
            harm[["AIC", *_FIXED]].min(axis=1),
        ),
        "ip_predicts_best": judge.below(
            "IP is best with strong effects and no noise", strong.IP, rivals, ALWAYS
        ),
        "wp_and_flic_worse": judge.below("WP and FLIC are worse than IP", 1, excess, ALWAYS),
        "wp_and_flic_close": judge.below("But by less than 15%", excess, 1.15),
    }


def _slopes(judge: Judge) -> Checks:
    median = judge.table("slope_median")
    three = ["D", "RCV50", "AIC"]
    width = judge.table("slope_p95") - judge.table("slope_p05")
    near = median[three].clip(lower=0.01).apply(np.log).abs()
    moderate = median.query("effect == 0.5")[_FIXED]
    without_noise, with_noise = _without_and_with_noise(median)
    fall = without_noise - with_noise
    return {
        "tuned_slopes_centred": judge.below(
            "Medians of D, RCV50 and AIC lie within 0.8 to 1.25", near, np.log(1.25)
        ),
        "tuned_slopes_scatter": judge.below(
            "Their 90% ranges exceed those of IP, WP and FLIC",
            width[_FIXED].max(axis=1),
            width[three].min(axis=1),
        ),
        "aic_slopes_narrowest": judge.below(
            "AIC's is the narrowest of the three", width.AIC, width[["D", "RCV50"]].min(axis=1)
        ),
        "fixed_slopes_overfit": judge.below(
            "With moderate effects, medians of IP, WP and FLIC are below 1", moderate, 1
        ),
        "noise_lowers_slopes": judge.trend(
            "Noise lowers those medians", median[_FIXED], "noise", rises=False
        ),
        "flic_slope_falls_least": judge.below(
            "FLIC's falls least", fall.FLIC, fall[["IP", "WP"]].min(axis=1)
        ),
    }


def _rmsd(judge: Judge) -> Checks:
    rmsd = judge.table("rmsd_log_slope")[list(PREDICTION_METHODS)]
    without_noise, with_noise = _without_and_with_noise(rmsd[_PRACTICAL])
    return {
        "op_calibrates_best": judge.rank("OP has the smallest mean RMSD", rmsd, ["OP"]),
        "ip_next_without_noise": judge.rank("Without noise IP comes next", without_noise, ["IP"]),
        "aic_next_with_noise": judge.rank("With noise AIC comes next", with_noise, ["AIC"]),
    }


def _correlations(judge: Judge) -> Checks:
    rho = judge.table("spearman_slope")[_TUNED]
    mad = judge.estimates("mad_penalty")
    rmsd = judge.estimates("rmsd_log_slope")
    across = [mc.spearman(mad[rule].to_numpy(), rmsd[rule].to_numpy()).value for rule in TUNED]
    claim = "Over scenarios, that of λ's MAD with the RMSD exceeds 0.5"
    check = judge.tally(claim, np.where(np.array(across) > 0.5, 1, -1))
    return {
        "slope_follows_penalty": judge.below(
            "The rank correlation of λ with the slope exceeds 0.5", 0.5, rho
        ),
        # Monte Carlo error would weaken the correlation.
        "rmsd_follows_mad": judge.if_whole(claim, check.evidence, check.passed),
    }


def _discrimination(judge: Judge) -> Checks:
    c = judge.table("c_index_mean")[_PRACTICAL]
    return {
        "c_index_alike": judge.below(
            "Mean c-indices span under 0.02", c.max(axis=1) - c.min(axis=1), 0.02, ALWAYS
        )
    }


@lru_cache(maxsize=1)
def _example_at_smallest(replicates: int, seed: int) -> pd.Series:
    """Return, for each sample of the example that D can tune, whether it takes the smallest λ."""
    return repeat_example(replicates, seed).penalty.dropna() == Study().penalties.min()


def _example(judge: Judge) -> Checks:
    study = judge.study
    claim = "D picks the smallest λ in 14.3% of the example's samples"
    chosen = _example_at_smallest(study.replicates, study.seed)
    share = chosen.mean()
    printed = published.EXAMPLE_AT_SMALLEST
    error = (printed * (1 - printed) * (1 / max(len(chosen), 1) + 1 / published.REPLICATES)) ** 0.5
    evidence = f"{share:.1%}; the difference has a standard error of {100 * error:.1f} points"
    passed: bool | None
    if abs(share - printed) > published.AGREEMENT * error:
        passed = False
    else:  # few samples would be within 3 standard errors of much else
        passed = True if study.replicates >= published.REPLICATES else None
    return {"example_share": Check(claim, evidence, passed)}


_CONCLUSIONS: dict[str, Callable[[Judge], Checks]] = {
    "A fixed prior beats tuning for β₁, and without noise it predicts well.": _main,
    "Separation ranges from absent to about 85% of data sets.": _separation,
    "Tuned λ is steadier when the data are more informative, and without noise.": _spread,
    "AIC gives the steadiest λ, followed by CE and RCV50.": _steadiest,
    "Tuned λ mostly moves against the oracles' λ.": _against_oracles,
    "OEX shrinks less than OP and more steadily, and by about as much as IP.": _oracles,
    "For β₁, IP beats Firth and tuning; WP loses to Firth, but not in sparse data.": _coefficients,
    "Firth's RMSE of β₁ exceeds 1 only with N = 100 and 10% events.": _firth,
    "Noise harms predictions, least after cross-validation; without it IP can lead.": _predictions,
    "Tuned fits' calibration slopes scatter about 1; others are steady but can be low.": _slopes,
    "By RMSD, OP leads, then IP without noise and AIC with noise.": _rmsd,
    "Calibration slopes rise with tuned λ, and their RMSD with its spread.": _correlations,
    "The c-index hardly depends on the method.": _discrimination,
    "In the example, D picks the smallest λ in 14.3% of runs.": _example,
}


def verdict(passed: list[bool | None]) -> str:
    """An open claim leaves the statement open, unless others have both passed and failed."""
    if True in passed and False in passed:
        return "holds in part"
    if None in passed:
        return "remains open"
    return "holds" if all(passed) else "does not hold"


def check_conclusions(
    summary: pd.DataFrame, runs: pd.DataFrame, study: Study, swap: Mapping[str, str]
) -> pd.DataFrame:
    """Return the table that `Replication.conclusions` describes."""
    if swap.get("rmsd_log_slope") == "rmsd_log_linear_slope":
        runs = runs.assign(slope=runs.linear_slope)
    judge = Judge(published.relabel(summary, swap), runs, study)
    rows: dict[str, dict[str, object]] = {}
    for number, (statement, claims) in enumerate(_CONCLUSIONS.items()):
        checks = claims(judge)
        shared = {
            "number": str(number or "Main"),
            "statement": statement,
            "slip": claims in (_firth, _example),  # a turn of phrase, and a number in a caption
            "verdict": verdict([check.passed for check in checks.values()]),
        }
        rows |= {name: shared | vars(check) for name, check in checks.items()}
    return pd.DataFrame.from_dict(rows, orient="index")
