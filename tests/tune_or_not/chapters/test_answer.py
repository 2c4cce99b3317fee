"""The chapters beyond the paper, against independent routes to the same numbers."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from analysis.study import Study, load_results
from analysis.study.cohort import CohortSample, RealOutcomes, full_cohort_fit, rows_of
from analysis.study.cohort_list import COHORTS
from analysis.study.side import side_studies
from tests.tune_or_not.chapters.running import NONSENSE, found_in, run_notebook, swapped
from tests.tune_or_not.chapters.slow_routes import RISK, SOME, geometric
from tune_or_not.build.contents import Page
from tune_or_not.build.reruns import choose_rerun
from tune_or_not.chapters import answer
from tune_or_not.resources import source_root

STANDARD = ("D", "D-floor", "LASSO", "IP", "FLIC")


@cache
def read(chapter, edit=""):
    return run_notebook(chapter, SOME, edit)


@cache
def side(name):
    return load_results(side_studies(Study())[name])


@pytest.mark.chapters
@pytest.mark.parametrize(
    ("chapter", "tables", "claim"),
    [
        ("discussion", ["runs"], "prior wins only where it suits"),
        ("priors", ["runs"], "shows both sides"),
        ("separation", ["runs"], "No rule that learns from the sample"),
    ],
)
def test_with_d_and_ip_swapped_a_claim_about_them_goes(chapter, tables, claim):
    before, after = (read(chapter, edit).text for edit in ("", swapped("D", "IP", *tables)))
    assert claim in before
    assert claim not in after
    assert found_in(after, NONSENSE) == []


@pytest.mark.chapters
def test_the_rerun_that_the_advice_suggests_reaches_a_conclusion(tmp_path):
    given = choose_rerun(Page(source_root() / "notebooks" / "advice.ipynb"))["parameters"]
    page = run_notebook("advice", given | {"results_dir": str(tmp_path)})
    assert "use MIX, which pulls" in page.text
    assert "table-a12" in page.exhibits


@pytest.mark.chapters
def test_the_prior_is_compared_with_tuning_where_it_suits(stored, level):
    ratio = stored(RISK, "IP") / stored(RISK, "D")
    suits = (level["effect"] == 1) & (level["noise"] == 0)
    found = read("priors").variables["suited"].mean_ratio.value
    assert found == pytest.approx(geometric(ratio[suits]), rel=2e-3)


def test_a_priors_margins_are_where_a_parabola_in_its_log_width_crosses_tuning():
    penalties = np.geomspace(1e-3, 1e3, 4001)
    log_width = -np.log(penalties / 5) / 2  # over that of the best prior, λ = 5
    errors = 0.8 + 0.2 * (log_width / np.where(log_width > 0, np.log(3), np.log(2))) ** 2
    found = answer.prior_margins(pd.DataFrame([errors, errors + 1], columns=penalties))
    assert found.loc[0].tolist() == pytest.approx([1.25, 3, 2], rel=3e-3)
    assert found.loc[1, ["wide", "narrow"]].tolist() == [1, 1]  # tuning wins everywhere


@pytest.mark.chapters
def test_the_cost_of_tuning(results, stored, study):
    found = read("priors").variables
    curves = results.curves().query("measure == 'rmse_prediction'")
    first = curves[: len(study.penalties)].set_index("penalty").value
    chosen = pd.Series(results.values("penalty", "D")[0]).dropna()
    # The grid's last digit depends on the processor, so the archive's λ may not be in it exactly.
    at_chosen = first.reindex(chosen, method="nearest", tolerance=1e-12)
    shuffled = np.mean(at_chosen.to_numpy() ** 2) ** 0.5 / first.min()
    assert found["costs"]["shuffled"].ratio.value.iloc[0] == pytest.approx(shuffled)
    tuned = stored(RISK, "D")[0] / first.min()
    assert found["costs"]["D"].ratio.value.iloc[0] == pytest.approx(tuned, rel=1e-4)


@pytest.mark.chapters
def test_tuning_follows_the_oracle_between_populations_and_the_formulas_are_right(stored):
    medians = pd.DataFrame(stored("penalty_median", ["D", "OP"]).T)
    between = read("penalties").variables["between"]
    assert between == pytest.approx(medians.corr("spearman")[0][1], abs=0.01)

    found = read("separation").variables
    for signal in (100, 200, 800):  # the formulas for normal means hold for many means
        correlation, cost = found["by_simulation"](signal, 200, 20_000)
        assert found["by_formula"](signal, 200)[0] == pytest.approx(correlation, abs=0.02)
        assert found["by_formula"](signal, 200)[1] == pytest.approx(cost, rel=0.1)


def test_the_main_table_agrees_with_plain_arrays():
    problems = side("problems")
    null = problems.values("mse_new", "INTERCEPT")

    def errors(method, count):
        values = problems.values("mse_new", method)[:, :count]
        return np.nanmean(np.where(np.isnan(values), null[:, :count], values), axis=1) ** 0.5

    best = np.argmin([errors(method, 50) for method in STANDARD], axis=0)
    scores = answer.benchmark_scores(answer.benchmark_runs(problems))
    for method, count in (("MIX", 50), ("FLIC", 50), ("HS", 10)):
        ratios = errors(method, count) / np.choose(best, [errors(m, count) for m in STANDARD])
        expected = {
            "mean_ratio": geometric(ratios),
            "mcse": geometric(ratios) * stats.sem(np.log(ratios)),
            "ratio_to_mix": geometric(errors(method, count) / errors("MIX", count)),
            "share_behind": np.mean(ratios > 1.1),
            "worst_ratio": ratios.max(),
            "replicates": count,
        }
        assert dict(scores.loc[method, list(expected)]) == pytest.approx(expected)
    assert 0.99 < scores.share_fitted["FLIC"] < 1


def test_an_interval_between_cohorts_is_students_on_their_mean_logarithms():
    logs = np.random.default_rng(0).normal(size=(6, 3))
    index = pd.MultiIndex.from_product([range(6), (10, 25, 60)], names=["cohort", "events"])
    found = answer.mean_ratios(pd.DataFrame({"D": np.exp(logs).ravel()}, index)).loc["D"]
    limits = stats.ttest_1samp(logs.mean(axis=1), 0).confidence_interval()
    assert np.log(found[["value", "low", "high"]]).tolist() == pytest.approx([logs.mean(), *limits])


@pytest.mark.parametrize("name", COHORTS)
def test_a_cohorts_truth_is_its_own_fit(name):
    X, y = rows_of(COHORTS[name])
    assert set(y) == {0, 1}
    expected = sm.Logit(y, sm.add_constant(X)).fit(disp=False).params[1:]
    assert full_cohort_fit(COHORTS[name]).coef == pytest.approx(expected, rel=1e-4)
    events = [CohortSample(name, 25).draw(0, r)[0].y.sum() for r in range(20)]
    assert np.mean(events) == pytest.approx(25, abs=4)
    data, truth = RealOutcomes(name, 25).draw(0, 0)
    assert (data.y.sum(), truth.y_new.sum()) == (25, y.sum() - 25)
