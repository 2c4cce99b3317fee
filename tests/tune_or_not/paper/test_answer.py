"""The evidence beyond the paper, against independent routes to the same numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from analysis import fit_firth
from analysis.study import Study, load_results
from analysis.study.cohort import CohortSample, own_fit, rows_of
from analysis.study.cohort_list import COHORTS, CONFIRMATION, DEVELOPMENT
from analysis.study.example import example_data
from analysis.study.side import HOSTILE, side_studies
from tune_or_not.mydata.request import Request
from tune_or_not.paper.chapters import (
    advice,
    answer,
    discussion,
    hostile,
    intervals,
    priors,
    real_data,
    rescue,
    separation,
    the_map,
)
from tune_or_not.paper.evidence import normal_means, posterior
from tune_or_not.paper.evidence.paired import Ratios, ratios
from tune_or_not.paper.evidence.studies import Studies, on_map


def geometric(values):
    return np.exp(np.log(values).mean())


def over_best(table, method):
    return table[method] / table[["IP", "D"]].min(axis=1)


@pytest.fixture(scope="module")
def studies(study, results):
    return Studies(lambda side: load_results(side_studies(study)[side]) if side else results)


@pytest.fixture(scope="module")
def found(studies):
    return answer.find_answer(studies)


def swapped(results, first, second):
    """The same results, with two methods' rows exchanged."""
    other = load_results(results.study)
    other._tables[first], other._tables[second] = other._tables[second], other._tables[first]
    return other


def test_errors_of_ratios_match_the_spread_of_repeated_studies():
    rng, found = np.random.default_rng(0), []
    for _ in range(400):
        shared = rng.normal(size=300)  # as with and without noise, the scenarios share data
        ours = (shared + 0.5 * rng.normal(size=(3, 300))) ** 2
        theirs = (shared**2).clip(max=1) + (0.7 * rng.normal(size=(3, 300))) ** 2
        ours[0, :100] = np.nan
        ratio = Ratios.of_squares(pd.RangeIndex(3), ours, theirs)
        found.append((ratio.mean, ratio.mean_error, ratio.logs[0], ratio.errors[0]))
    mean, mean_error, first, first_error = np.array(found).T
    assert mean_error.mean() == pytest.approx(mean.std(), rel=0.1)
    assert first_error.mean() == pytest.approx(first.std(), rel=0.1)


@pytest.mark.parametrize(
    ("factor", "words", "better", "worse"),
    [
        (0.8, "20% smaller", 2, 0),
        (1.25, "25% larger", 0, 2),
        (1.001, "not clearly different", 0, 0),
    ],
)
def test_a_tie_is_called_a_tie(factor, words, better, worse):
    theirs = np.tile([1.0, 2.0], (2, 500))
    ratio = Ratios.of_squares(pd.RangeIndex(2), theirs[:, ::-1] * factor**2, theirs)
    assert (ratio.change, ratio.better().hits, ratio.worse().hits) == (words, better, worse)
    assert (ratio.below(), ratio.above()) == (better > 0, worse > 0)
    assert ratio.somewhere_above(1.1) == (worse > 0)


def test_the_comparison_in_the_papers_scenarios(results, stored):
    found = rescue.rescue_findings(results)
    for measure, part in (
        ("rmse_coefficients", found.coefficients),
        ("rmse_prediction", found.risks),
    ):
        expected = stored(measure, "AVG") / stored(measure, ["IP", "D"]).min(axis=0)
        assert part["AVG"].mean == pytest.approx(geometric(expected), rel=2e-3)
        assert part["AVG"].worst == pytest.approx(expected.max(), rel=2e-3)
    firth = stored("rmse_prediction", "AVG") / stored("rmse_prediction", "FLIC")
    assert found.avg_risks["FC"].mean == pytest.approx(geometric(firth), rel=1e-4)
    first = stored("rmse_beta1", "AVG") / stored("rmse_beta1", "IP")
    assert found.beta1_over_ip.mean == pytest.approx(geometric(first), rel=1e-4)
    assert found.bias["IP"] == pytest.approx(stored("bias_coefficients", "IP").mean(), rel=1e-4)
    wins, ties, losses = map(int, found.table().iloc[4, 2].split(" / "))  # against CV-1SE
    assert wins + ties + losses == 16
    assert wins > losses
    assert found.one_se_overshrinks
    assert not rescue.rescue_findings(swapped(results, "AVG", "WP")).averaging_leads


def test_the_discussion_compares_the_prior_with_tuning(results, stored, level):
    found = discussion.discussion_findings(results)
    ratio = stored("rmse_prediction", "IP") / stored("rmse_prediction", "D")
    suits = (level["effect"] == 1) & (level["noise"] == 0)
    assert found.risks_where_prior_suits.mean == pytest.approx(geometric(ratio[suits]), rel=2e-3)
    assert found.prediction_depends_on_the_match
    reverse = discussion.discussion_findings(swapped(results, "IP", "D"))
    assert not reverse.prediction_depends_on_the_match
    assert not reverse.prior_wins_for_one_effect


def test_the_safest_fixed_penalty(results):
    curves = results.curves().set_index(["measure", *results.scenarios, "penalty"]).value.unstack()
    assert (
        priors.prior_findings(results).safest
        == curves.div(curves.min(axis=1), axis=0).max().idxmin()
    )


def test_the_map(studies, found):
    table = on_map(studies.map.table("rmse_coefficients"))
    assert table.index.levels[1].tolist() == [0, 5, 20]
    ratio = over_best(table, "AVG")
    assert found.failures.coefficients("AVG").where(effect=0).worst == pytest.approx(
        ratio[0].max(), rel=0.01
    )
    assert found.failures.with_effects("AVG").worst == pytest.approx(ratio.drop(0).max(), rel=0.01)
    effect, noise, n = over_best(table, "IP").idxmax()
    assert found.failures.worst_place("IP").startswith(f"a = {effect:g}, N = {n:,} and {noise}")
    panel = found.failures.figure().axes[the_map.SHOWN.index("IP")]
    drawn = panel.collections[0].get_array().ravel()
    assert drawn.tolist() == pytest.approx(over_best(table, "IP").tolist(), rel=0.02)
    assert found.failures.each_fails_somewhere
    assert not the_map.map_findings(swapped(studies.map, "IP", "D")).each_fails_somewhere


def test_intervals(studies, found):
    true = np.array([[scenario.coef[0]] for scenario in studies.map.study.scenarios])
    lower, upper = (studies.map.values(end, "IP") for end in ("lower", "upper"))
    shares = ((lower <= true) & (true <= upper)).mean(axis=1)
    assert found.intervals.on_map["IP"].lowest == pytest.approx(shares.min())
    assert found.intervals.on_map["IP"].failing.hits == (shares < 0.9 - 2 * 0.3 / 200**0.5).sum()
    firth = studies.map.values("upper", "FC") - studies.map.values("lower", "FC")
    narrower = np.nanmedian(upper - lower, axis=1) / np.nanmedian(firth, axis=1)
    assert found.intervals.width["IP"] == pytest.approx(geometric(narrower))
    assert [found.intervals.holds(method) for method in ("FC", "IP")] == [True, False]
    assert not replace(found.intervals, standard_error=0.07).holds("FC")
    assert len(intervals.METHODS) == len(found.intervals.table())


def test_the_cohorts_keep_development_and_confirmation_apart(studies, found):
    cohorts, table = (
        real_data.real_data_findings(studies),
        studies.known_truth.table("rmse_prediction"),
    )
    for group, names in ((cohorts.development, DEVELOPMENT), (cohorts.confirmation, CONFIRMATION)):
        expected = geometric(over_best(table.loc[list(names)], "IP"))
        assert group.risks("IP").mean == pytest.approx(expected, rel=2e-3)
    assert found.cohorts.risks["AVG"].mean == cohorts.confirmation.risks("AVG").mean
    brier = studies.real_outcomes.table("brier").loc[list(CONFIRMATION)]
    assert cohorts.confirmation.brier("IP").mean == pytest.approx(geometric(over_best(brier, "IP")))
    assert cohorts.targets().Result[2].startswith(f"{found.cohorts.risks['AVG'].mean:.3f}")
    verdicts = [real_data.judge(value, 0.01, 0.95) for value in (0.92, 0.94, 0.96, 0.98)]
    assert verdicts == ["met", "too close to tell", "too close to tell", "missed"]


def test_the_fit_command_follows_the_advice(studies):
    to_predict, with_floor, one_effect, _ = advice.advice_findings(studies).table.Option
    assert to_predict == f"--method {Request().reported}"
    assert one_effect == f"--method {Request(exposure='x').reported}"
    assert with_floor.removeprefix("--method ") in Request().others


def test_advice_is_withheld_when_the_results_are_against_it(studies):
    assert advice.advice_findings(studies).table.Option[0] == "--method avg"
    against = Studies(lambda side: getattr(studies, side or "main"))
    against.known_truth = swapped(studies.known_truth, "AVG", "WP")
    assert advice.advice_findings(against).table is None


def test_off_the_map(studies, found):
    table = studies.hostile.table("rmse_prediction")
    for name, (_, row) in zip(HOSTILE, table.iterrows(), strict=True):
        expected = row.AVG / min(row.IP, row.D)
        assert found.off_the_map.risks(name, "AVG").mean == pytest.approx(expected, rel=0.01)
    assert list(hostile.DESCRIPTIONS) == list(HOSTILE)
    assert not hostile.hostile_findings(
        swapped(studies.hostile, "AVG", "D-floor")
    ).averaging_overshrinks
    X = HOSTILE["opposed"].draw(0, 0)[1].X_new
    assert np.cov(X.T) == pytest.approx(np.array([[1, 0.9], [0.9, 1]]), abs=0.04)


def test_the_chance_of_a_wrong_sign_agrees_with_simulated_fits():
    rng, x = np.random.default_rng(0), 1.0 * (np.arange(200) < 4)
    outcomes = rng.random((200, 200)) < np.where(x, 0.013, 0.05)
    wrong = [fit_firth(x[:, None], y).coef[0] > 0 for y in outcomes]
    assert hostile.rare_exposure() == pytest.approx(np.mean(wrong), abs=0.015)


def test_the_cost_of_tuning(results, stored, study):
    found = separation.separation_findings(results, 30)
    curves = results.curves().query("measure == 'rmse_prediction'")
    first = curves[: len(study.penalties)].set_index("penalty").value
    chosen = pd.Series(results.values("penalty", "D")[0]).dropna()
    # The grid's last digit depends on the processor, so the archive's λ may not be in it exactly.
    at_chosen = first.reindex(chosen, method="nearest", tolerance=1e-12)
    shuffled = np.mean(at_chosen.to_numpy() ** 2) ** 0.5 / first.min()
    assert found.costs["shuffled"].values.iloc[0] == pytest.approx(shuffled)
    tuned = stored("rmse_prediction", "D")[0] / first.min()
    assert found.costs["tuned"].values.iloc[0] == pytest.approx(tuned, rel=1e-4)
    medians = pd.DataFrame(stored("penalty_median", ["D", "OP"]).T)
    assert found.between == pytest.approx(medians.corr("spearman")[0][1], abs=0.01)
    assert found.direction.mean == pytest.approx(
        found.costs["tuned"].mean / found.costs["shuffled"].mean
    )
    assert found.edge.ratio.mean == pytest.approx(ratios(results, "rmse_beta1", "IP", "D").mean)


@pytest.mark.parametrize("signal", [100, 200, 800])
def test_the_formulas_for_normal_means_hold_for_many_means(signal):
    formula, simulated = (
        normal_means.first_order(signal, 200),
        normal_means.simulated(signal, 200, 20_000),
    )
    assert formula.correlation == pytest.approx(simulated.correlation, abs=0.02)
    assert formula.cost == pytest.approx(simulated.cost, rel=0.1)


def test_the_sampler_agrees_with_quadrature_under_separation():
    X, y = example_data(1)
    exact, sampled = (
        posterior.gap(X, y, way(X, y)) for way in (posterior.by_quadrature, posterior.by_sampling)
    )
    assert sampled.estimate == pytest.approx(exact.estimate, abs=0.03)
    assert sampled.content == pytest.approx(exact.content, abs=0.01)
    assert sampled.exact_penalty == pytest.approx(exact.exact_penalty, rel=0.05)
    assert -0.2 < exact.estimate < 0


@pytest.mark.parametrize("name", COHORTS)
def test_a_cohorts_truth_is_its_own_fit(name):
    X, y = rows_of(COHORTS[name])
    assert set(y) == {0, 1}
    expected = sm.Logit(y, sm.add_constant(X)).fit(disp=False).params[1:]
    assert own_fit(COHORTS[name]).coef == pytest.approx(expected, rel=1e-4)
    events = [CohortSample(name, 25, False).draw(0, r)[0].y.sum() for r in range(20)]
    assert np.mean(events) == pytest.approx(25, abs=4)
    data, truth = CohortSample(name, 25, True).draw(0, 0)
    assert (data.y.sum(), truth.y_new.sum()) == (25, y.sum() - 25)


def test_the_map_adds_predictors_without_an_effect():
    scenario = side_studies(Study())["map"].scenarios[-1]
    assert scenario.coef.tolist() == pytest.approx([4.16, 2.78, 1.38, 1.38, 0.7] + [0] * 20)
    assert np.linalg.matrix_rank(scenario.draw(0, 0)[0].X) == 25


@pytest.mark.parametrize("replicates", [2, 5, 20])
def test_few_replicates_seldom_break_a_tie(replicates):
    rng, index = np.random.default_rng(0), pd.RangeIndex(24)
    studies = (
        Ratios.of_squares(index, *rng.gamma(5, size=(2, 24, replicates))) for _ in range(200)
    )
    assert np.mean([found.below() or found.above() for found in studies]) < 0.09
