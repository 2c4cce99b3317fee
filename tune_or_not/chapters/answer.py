"""The evidence for the book's advice on prediction, which several chapters draw on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.study import Results, Study, cohort_list
from analysis.study.cohort import full_cohort_fit, rows_of
from tune_or_not.chapters.parameters.results import LazyResults
from tune_or_not.chapters.prose import error_cell, number_cell
from tune_or_not.chapters.statistics.comparison import Comparisons, compare_all, value_of_method
from tune_or_not.chapters.statistics.estimates import Measure, mean, rmse

#: The five standard methods. Errors are given as ratios to that of the best of them.
STANDARD = ["D", "D-floor", "LASSO", "IP", "FLIC"]
_STANDARD_OR_FIRTH = (*STANDARD, "FC")  # `with_firths_risks` gives FLIC the label FC
#: The methods of the benchmark, each with its name in words.
NAMES = {
    "D": "Tuned ridge",
    "D-floor": "Tuned ridge with a floor",
    "LASSO": "Lasso",
    "IP": "Informative prior",
    "FLIC": "Firth's correction (FLIC)",
    "CAUCHY": "Cauchy prior",
    "UNIFORM-FC": "Uniform shrinkage",
    "ENET": "Elastic net",
    "BT": "Ridge, modified tuning",
    "HS": "Horseshoe",
    "LOCAL": "Local shrinkage",
    "MIX": "MIX",
}


def benchmark_runs(
    results: LazyResults | Results, methods: Sequence[str] = tuple(NAMES)
) -> pd.DataFrame:
    """Return a row per data set and method, with a reader's own methods and INTERCEPT.

    Where a method has not `fitted` a data set, it gets the scores of that null model.
    """
    runs = results.per_replicate([*methods, *results.study.own_methods, "INTERCEPT"])
    runs["fitted"] = runs.brier.notna()
    for score in ("mse_new", "brier", "log_loss"):
        runs[score] = runs[score].fillna(value_of_method(runs, score, "INTERCEPT"))
    return runs


def with_firths_risks(results: LazyResults, methods: Sequence[str]) -> pd.DataFrame:
    """Return a row per data set and method, a reader's own included, with FLIC's risks as FC's."""
    runs = results.per_replicate([*methods, *results.study.own_methods, "FLIC"])
    predicted = ["mse_prediction", "slope"]
    is_flic = runs.method == "FLIC"
    runs.loc[runs.method == "FC", predicted] = runs.loc[is_flic, predicted].to_numpy()
    return runs[~is_flic]


def ratio_to_best_standard(
    runs: pd.DataFrame,
    loss: str = "mse_new",
    rivals: Sequence[str] = _STANDARD_OR_FIRTH,
    measure: Measure = rmse,
) -> Comparisons:
    """Compare every method with the best of the `rivals` in each scenario, on the same data sets.

    A score such as "brier" is averaged. For a mean squared error, whose name begins with "mse",
    each data set's root is summarised by `measure`.
    """
    methods = list(runs.method.unique())
    if loss.startswith("mse"):
        return compare_all(
            runs.assign(error=np.sqrt(runs[loss])), "error", methods, rivals, measure
        )
    return compare_all(runs, loss, methods, rivals, mean)


def ratios_to(runs: pd.DataFrame, rival: str, loss: str = "mse_new") -> pd.DataFrame:
    """Return each method's error over one rival's on the same data sets, as scenarios × methods."""
    return ratio_to_best_standard(runs, loss, [rival]).ratios


def mean_ratios(ratios: pd.DataFrame) -> pd.DataFrame:
    """Return each method's geometric mean ratio: its `value`, `mcse`, and limits `low` and `high`.

    The standard error and Student's 95% interval take the problems or cohorts, the index's first
    level, as the sample. They thus include the Monte Carlo error within each.
    """
    from scipy.special import stdtrit

    logs = ratios.transform(np.log).groupby(level=0).mean()
    centre = logs.mean()
    margin = stdtrit(logs.count() - 1, 0.975) * logs.sem()
    limits = {"value": centre, "low": centre - margin, "high": centre + margin}
    return pd.DataFrame(limits).transform(np.exp).assign(mcse=np.exp(centre) * logs.sem())


def benchmark_scores(runs: pd.DataFrame, loss: str = "mse_new") -> pd.DataFrame:
    """Summarise `benchmark_runs` over its scenarios, with a row per method.

    `mean_ratio` is to the best standard method and `ratio_to_mix` to MIX, each paired by data set
    and followed by its standard error. `share_behind` and `share_far_behind` count the scenarios
    with a ratio over 1.1 and over 1.25. `share_calibrated` counts the data sets with a calibration
    slope from 0.8 to 1.25, and `replicates` is the number of data sets in each scenario.
    """
    ratios = ratio_to_best_standard(runs, loss).ratios
    to_best = mean_ratios(ratios)
    to_mix = mean_ratios(ratios_to(runs, "MIX", loss))
    by_method = runs.assign(is_calibrated=runs.slope.between(0.8, 1.25)).groupby("method")
    scores = {
        "mean_ratio": to_best.value,
        "mcse": to_best.mcse,
        "ratio_to_mix": to_mix.value,
        "ratio_to_mix_mcse": to_mix.mcse,
        "share_behind": (ratios > 1.1).mean(),
        "share_far_behind": (ratios > 1.25).mean(),
        "worst_ratio": ratios.max(),
        "share_calibrated": by_method.is_calibrated.mean(),
        "share_fitted": by_method.fitted.mean(),
        "replicates": by_method.replicate.nunique(),
    }
    return pd.DataFrame(scores, ratios.columns.drop("INTERCEPT").rename("method"))


def benchmark_table(scores: pd.DataFrame) -> pd.DataFrame:
    """Lay out `benchmark_scores` as the article's main table."""
    rows = [
        {
            "Method": NAMES.get(row.Index, row.Index),
            "Data sets": row.replicates,
            "Mean ratio": error_cell(row.mean_ratio, row.mcse, ".3f"),
            "Relative to MIX": error_cell(row.ratio_to_mix, row.ratio_to_mix_mcse, ".3f"),
            "Over 1.1": number_cell(row.share_behind, ".1%"),
            "Over 1.25": number_cell(row.share_far_behind, ".1%"),
            "Worst": number_cell(row.worst_ratio),
            "Well calibrated": number_cell(row.share_calibrated, ".0%"),
            "Fitted": number_cell(row.share_fitted, ".2%"),
        }
        for row in scores.itertuples()
    ]
    return pd.DataFrame(rows)


def mix_leads(runs: pd.DataFrame) -> bool:
    """Whether MIX's mean error is clearly below each standard method's, in 100 problems or more."""
    over_mix = mean_ratios(ratios_to(runs, "MIX"))
    return bool(runs.problem.nunique() >= 100 and (over_mix.low[STANDARD] > 1).all())


def prior_margins(relative: pd.DataFrame) -> pd.DataFrame:
    """Say how wrong a prior may be, from its errors over tuning's, as scenarios × penalties.

    `cost` is tuning's error over the best prior's. `wide` and `narrow` are the factors by which a
    prior's standard deviation may differ from the best one's, and still beat tuning.
    """
    relative = relative.dropna().reset_index(drop=True)
    best = relative.idxmin(axis=1).astype(float)
    winning = relative.lt(1).mul(relative.columns).where(relative < 1).astype(float)
    margins = {
        "cost": 1 / relative.min(axis=1),
        "wide": np.sqrt(best / winning.min(axis=1)),
        "narrow": np.sqrt(winning.max(axis=1) / best),
    }
    return pd.DataFrame(margins).fillna(1)


def describe_problems(study: Study) -> pd.DataFrame:
    """Return the factors of the study of random problems, with a row per problem."""
    rows = [{**vars(problem), "n": problem.n} for problem in study.scenarios]
    return pd.DataFrame(rows).drop(columns="seed").set_index("number").rename_axis("problem")


def describe_cohorts() -> pd.DataFrame:
    """Return a row per cohort, with its source, its size and the definition of its model.

    `largest_odds_ratio` is per standard deviation, or its reciprocal, in the whole cohort's fit.
    """
    rows = {}
    for name, cohort in cohort_list.COHORTS.items():
        X, y = rows_of(cohort)
        rows[name] = {
            "package": cohort.package,
            "about": cohort.about,
            "is_confirmation": name in cohort_list.CONFIRMATION,
            "rows": len(y),
            "event_rate": y.mean(),
            "slopes": X.shape[1],
            "largest_odds_ratio": np.exp(
                np.abs(full_cohort_fit(cohort).coef * X.std(axis=0)).max()
            ),
            "outcome": cohort.outcome,
            "predictors": "; ".join(cohort.predictors),
            "kept": cohort.keep,
        }
    return pd.DataFrame.from_dict(rows, orient="index")
