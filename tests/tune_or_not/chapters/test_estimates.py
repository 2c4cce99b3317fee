"""Estimates and comparisons from tidy tables, against scipy and the spread over many studies."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from analysis.study import Study, load_results
from tune_or_not.chapters.parameters.results import LazyResults
from tune_or_not.chapters.prose import UNKNOWN
from tune_or_not.chapters.statistics import estimates
from tune_or_not.chapters.statistics.comparison import compare, value_of_method

BY = ["shape", "size"]  # a reader's own factors


def simulated(replicates=200, sizes=(10, 20), seed=0, **shifts):
    """Losses that share each data set's luck, in shuffled rows."""
    rng, shifts = np.random.default_rng(seed), shifts or {"A": 0, "B": 1}
    levels = [["bent", "flat"], sizes, range(replicates)]
    rows = pd.MultiIndex.from_product(levels, names=[*BY, "replicate"]).to_frame(index=False)
    luck = 5 * rng.exponential(size=len(rows))
    parts = [
        rows.assign(method=method, luck=luck, loss=luck + shift + rng.exponential(size=len(rows)))
        for method, shift in shifts.items()
    ]
    return pd.concat(parts, ignore_index=True).sample(frac=1, random_state=0)


def test_each_estimate_is_of_its_own_scenario_and_method_without_the_missing_values():
    runs = simulated()
    runs.loc[runs.replicate % 7 == 0, "loss"] = np.nan
    x = runs.query("shape == 'flat' and size == 10 and method == 'B'").dropna()
    for found, expected in [
        (estimates.mean(runs, "loss"), x.loss.mean()),
        (estimates.rmse(runs, "loss"), (x.loss**2).mean() ** 0.5),
        (estimates.median_absolute_error(runs, "loss"), x.loss.abs().median()),
        (estimates.sd(runs, "loss"), x.loss.std()),
        (estimates.quantile(runs, "loss", 0.9), x.loss.quantile(0.9)),
        (estimates.mad(runs, "loss"), stats.median_abs_deviation(x.loss)),
        (estimates.correlation(runs, "loss", "luck"), stats.spearmanr(x.loss, x.luck)[0]),
    ]:
        assert found.value.B["flat", 10] == pytest.approx(expected)
        assert found.size.B["flat", 10] == len(x)
    row = estimates.mean(runs, "loss").tidy("m").set_index([*BY, "method"]).loc["flat", 10, "B"]
    assert list(row) == ["m", pytest.approx(x.loss.mean()), pytest.approx(stats.sem(x.loss))]


def test_what_a_study_lacks_is_unknown_and_no_error():
    runs = simulated()
    found = estimates.mean(runs, "loss")
    assert found["C"].clearly_above(0).isna().all()
    assert found.subset(noise=0).value.empty
    assert found.subset(size=10).at_lowest_and_highest("size")[0].value.empty
    assert estimates.mean(runs[:0], "loss")["A"].value.empty
    for duel in (compare(runs, "loss", *pair) for pair in ("AC", "CA", "CD")):
        assert str(duel) == duel.change == UNKNOWN
        assert not duel.wins.at_least_two_thirds


@pytest.mark.parametrize("replicates", [4, 30])
def test_few_replicates_are_judged_by_a_paired_t_test(replicates):
    runs = simulated(replicates, range(100), A=0, B=0.5)
    wide = runs.pivot(index=[*BY, "replicate"], columns="method", values="loss").unstack()
    test = stats.ttest_rel(wide.B, wide.A, axis=1)
    expected = np.sign(test.statistic) * (test.pvalue < 2 * stats.norm.sf(2))
    assert len(set(expected)) > 1
    assert compare(runs, "loss", "A", "B", estimates.mean).outcomes.tolist() == list(expected)


@pytest.mark.parametrize("measure", [estimates.rmse, estimates.Measure("bootstrapped", np.mean)])
def test_equal_methods_tie_and_the_errors_are_the_spread_over_studies(measure):
    duel = compare(simulated(150, range(400), A=0, B=0), "loss", "A", "B", measure)
    assert duel.win_tie_loss.tied / 800 == pytest.approx(0.954, abs=0.025)
    for found in (duel.ratio, duel.difference):
        assert found.mcse.mean() == pytest.approx(found.value.std(), rel=0.1)
    assert duel.mean_ratio.mcse == pytest.approx(duel.ratio.value.std() / 800**0.5, rel=0.2)


def test_scenarios_that_share_their_data_sets_count_once_in_a_mean_ratio():
    runs = simulated(sizes=[10])
    twice = pd.concat([runs, runs.assign(size=20)])
    once, again = (compare(each, "loss", "A", "B").mean_ratio for each in (runs, twice))
    assert (again.value, again.mcse) == pytest.approx((once.value, once.mcse))


def test_a_win_is_over_every_rival_and_a_ratio_is_to_the_best():
    runs = simulated(A=1, B=2, C=0, D=3)
    means = runs.groupby([*BY, "method"]).loss.mean().unstack()
    assert str(compare(runs, "loss", "A", ["B", "D", "absent"])) == "better in all 4 scenarios"
    duel = compare(runs, "loss", "A", ["B", "C"], estimates.mean)
    assert str(duel.subset(shape="flat")) == "worse in both scenarios"
    assert duel.mean_ratio.value == pytest.approx(stats.gmean(means.A / means.C))


def test_rows_are_paired_by_their_data_set_or_refused():
    runs = simulated()
    theirs = value_of_method(runs, "luck", "A")
    assert theirs[runs.method == "B"].equals(runs.luck[runs.method == "B"])
    assert theirs[runs.method == "A"].isna().all()
    with pytest.raises(ValueError, match="every factor that varies"):
        compare(runs.drop(columns="size"), "loss", "A", "B")


def test_a_share_of_none_is_not_certain():
    runs = simulated(5).assign(hit=False)
    found = estimates.share(runs, "hit", pooled=True)["A"]
    assert (found.value, found.clearly_below(0.02), found.clearly_below(0.5)) == (0, False, True)


def test_the_shipped_summary_serves_the_books_study_and_no_other(results):
    keys = [*results.factors, "method", "measure"]
    shipped = LazyResults(Study()).quick_summary().query("measure == 'rmse_beta1'")
    computed = load_results(Study()).summary("rmse_beta1")
    pd.testing.assert_frame_equal(shipped.set_index(keys), computed.set_index(keys), rtol=1e-5)
    few = LazyResults(results.study).quick_summary(["D", "IP"]).query("measure == 'rmse_beta1'")
    expected = results.summary("rmse_beta1").query("method in ['D', 'IP']")
    assert few.value.tolist() == expected.value.tolist()
