"""Rows and summaries against slow versions; Monte Carlo errors against repeated studies."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from analysis import Fit, fit_firth, fit_method, fit_ridge, ridge_path
from analysis.study import ResampledPopulation, Scenario, Study, data_sets, montecarlo, settings
from tests.studies import computed

SCENARIO, REPLICATES = Scenario(0.25, 2, 60, noise=1), 12


@pytest.fixture(scope="module")
def results():
    return computed(Study([SCENARIO], REPLICATES, seed=4))


@pytest.fixture(scope="module")
def samples():
    return [SCENARIO.draw(4, replicate) for replicate in range(REPLICATES)]


def test_summary_equals_a_plain_loop_over_the_public_functions(results, samples):
    rows = []
    for data, truth in samples:
        fit = fit_ridge(data.X, data.y, "D")
        low, high = fit.conf_int()[0]
        risk, true_risk = fit.predict(data.X), expit(truth.eta)
        refit = sm.Logit(truth.y_new, sm.add_constant(fit.linear_predictor(truth.X_new)))
        rows.append(
            (
                *(fit.coef[:2] - [2.08, 1.39]),
                np.mean((risk - true_risk) ** 2),
                refit.fit(disp=False).params[1],
                np.polyfit(risk, true_risk, 1)[0],
                roc_auc_score(truth.y_again, risk),
                low <= 2.08 <= high,
                fit.penalty,
                fit_firth(data.X, data.y).coef[0],
            )
        )
    e1, e2, mse, slope, linear, c, covered, penalty, firth = np.array(rows).T
    expected = {
        "rmse_beta1": np.mean(e1**2) ** 0.5,
        "rmse_beta2": np.mean(e2**2) ** 0.5,
        "rmse_prediction": mse.mean() ** 0.5,
        "slope_p95": np.quantile(slope, 0.95),
        "rmsd_log_slope": np.mean(np.log(slope.clip(0.01)) ** 2) ** 0.5,
        "rmsd_log_linear_slope": np.mean(np.log(linear.clip(0.01)) ** 2) ** 0.5,
        "c_index_mean": np.maximum(c, 1 - c).mean(),
        "c_index_sd": np.maximum(c, 1 - c).std(ddof=1),
        "coverage_beta1": covered.mean(),
        "mad_log_penalty": stats.median_abs_deviation(np.log(penalty)),
        "spearman_slope": stats.spearmanr(penalty, slope).statistic,
    }
    ours = results.summary(list(expected)).query("method == 'D'").set_index("measure").value
    assert ours.to_dict() == pytest.approx(expected, rel=2e-4)
    assert results.values("beta1", "FC")[0] == pytest.approx(firth, rel=2e-5)


def test_the_table_of_replicates_has_each_fit_in_its_row(results, samples):
    runs = results.per_replicate()
    assert runs.method.unique().tolist() == list(results.study.labels)
    row = runs.set_index(["method", "replicate"]).loc["FC", 7]
    data, _ = samples[7]
    assert (row.n, row.noise, row.events, row.status) == (60, 1, data.y.sum(), "ok")
    assert (row.true_beta1, row.true_beta2) == (2.08, 1.39)
    assert row.beta2 == pytest.approx(fit_firth(data.X, data.y).coef[1], rel=2e-5)
    assert results.per_replicate("IP").method.tolist() == ["IP"] * REPLICATES
    assert results.per_replicate([]).shape == (0, runs.shape[1])
    with pytest.raises(ValueError, match="no method 'XY'"):
        results.per_replicate(["XY"])


def test_oracles_and_curves_come_from_the_errors_along_the_path(results, samples):
    first, risks = [], []
    for data, truth in samples:
        path = ridge_path(data.X, data.y)
        first.append((path.coef[:, 0] - 2.08) ** 2)
        risk = expit(data.X @ path.coef.T + path.intercept)
        risks.append(((risk.T - expit(truth.eta)) ** 2).mean(axis=1))
    curves = results.curves().groupby("measure")
    for oracle, measure, errors in (("OEX", "rmse_beta1", first), ("OP", "rmse_prediction", risks)):
        assert (results.values("penalty", oracle) == path.penalties[np.argmin(errors, 1)]).all()
        expected = np.array([montecarlo.root_mean(column) for column in np.transpose(errors)])
        ours = curves.get_group(measure)
        assert ours.value.tolist() == pytest.approx(expected[:, 0], rel=2e-5)
        # The error is a difference of two sums, each rounded to five digits.
        assert ours.mcse.tolist() == pytest.approx(expected[:, 1], rel=1e-2)


def test_a_method_gives_the_same_rows_whatever_runs_beside_it(results):
    for methods in (["GCV"], ["RCV95", "CE"], ["paper"]):
        alone = computed(Study([SCENARIO], REPLICATES, seed=4, methods=methods))
        for label in alone.study.labels:
            for column in ("penalty", "beta1", "slope"):
                expected = pytest.approx(results.values(column, label), rel=1e-4, nan_ok=True)
                assert alone.values(column, label) == expected
    assert "coverage_beta1" not in set(alone.summary().measure)


def test_a_readers_functions_cannot_disturb_the_others_and_null_models_are_counted(results):
    def meddle(fit, data, truth):
        data.X[:] = truth.X_new[:] = fit.coef[:] = 0
        return 1

    null = {"null": lambda data: Fit(-1, np.zeros(7))}
    mine = computed(Study([SCENARIO], REPLICATES, 4, ["IP"], None, null, {"meddle": meddle}))
    for column in ("mse_prediction", "slope"):
        assert mine.values(column, "IP") == pytest.approx(results.values(column, "IP"), rel=1e-4)
    assert mine.failures().status.item().startswith("no calibration slope")
    assert mine.failures()["count"].item() == REPLICATES


def test_all_coefficients_are_judged_per_standard_deviation_of_the_population(results, samples):
    sd = np.vstack([truth.X_new for _, truth in samples]).std(axis=0)
    assert sd[0] == pytest.approx(np.sqrt(0.8 * 0.2), rel=0.01)
    true = np.array([2.08, 1.39, 0, 0, 0, 0, 0])
    fits = [fit_firth(data.X, data.y) for data, _ in samples]
    errors = np.array([(fit.coef - true) * sd for fit in fits])
    lower, upper = np.array([fit.conf_int() for fit in fits]).transpose(2, 0, 1)
    expected = {
        "rmse_coefficients": np.mean(errors**2) ** 0.5,
        "bias_coefficients": errors[:, :2].mean(),
        "coverage_coefficients": np.mean((lower <= true) & (true <= upper)),
    }
    ours = results.summary(list(expected)).query("method == 'FC'").set_index("measure").value
    assert ours.to_dict() == pytest.approx(expected, rel=0.01, abs=0.001)


@pytest.mark.parametrize("method", ["FC", "FLAC", "LOGF", "IP", "D", "CAUCHY"])
def test_the_coverage_of_all_coefficients_is_that_of_the_reported_intervals(method):
    scenario = Scenario(0.25, 5, 60, effect=2, noise=1)  # often separated, and often missed
    study = Study([scenario], 20, seed=1, methods=[method])
    expected = []
    for data in data_sets(study):
        lower, upper = fit_method(data.X, data.y, method).conf_int().T
        expected.append(np.mean((lower <= scenario.coef) & (scenario.coef <= upper)))
    assert min(expected) < 1
    (stored,) = computed(study).values("covered_coefficients", method)
    assert stored == pytest.approx(expected, abs=1e-4)


def test_an_exposure_that_does_not_occur_has_no_effect_and_an_unbounded_interval():
    X = np.column_stack([np.arange(1000) == 0, np.linspace(0, 1, 1000)])
    scenario = Scenario(0.4, 2, 30, population=ResampledPopulation(X, [1, 1]))
    found, (data, _) = computed(Study([scenario], 1, 4, ["FC"])), scenario.draw(4, 0)
    assert not data.X[:, 0].any()
    assert found.values("beta1", "FC") == 0
    assert found.values("upper", "FC") > 1e30
    assert found.values("beta2", "FC")[0] == pytest.approx(
        fit_firth(data.X[:, 1:], data.y).coef, 1e-4
    )


def test_a_costly_method_runs_on_the_first_replicates_unless_it_is_named(results, monkeypatch):
    monkeypatch.setattr(settings, "COSTLY_REPLICATES", 3)
    limited, named = (computed(Study([SCENARIO], 4, 4, methods)) for methods in ("all", "LASSO"))
    whole = results.values("beta1", "LASSO")[0]
    assert limited.values("beta1", "LASSO")[0] == pytest.approx([*whole[:3], np.nan], nan_ok=True)
    assert named.values("beta1", "LASSO")[0] == pytest.approx(whole[:4])
    assert limited.values("status", "LASSO")[0, 3] == "not run"
    assert "not run" not in set(limited.failures().status)


def test_a_fit_is_scored_by_its_own_predictions(results):
    class Halved(Fit):
        def predict(self, X):
            return expit(self.linear_predictor(X) / 2)

    def doubled(data):
        fit = fit_ridge(data.X, data.y, "IP")
        return Halved(2 * fit.intercept, 2 * fit.coef)

    mine = computed(Study([SCENARIO], REPLICATES, 4, [], own_methods={"doubled": doubled}))
    for column in ("mse_prediction", "slope", "c_index"):
        expected = pytest.approx(results.values(column, "IP"), rel=1e-4)
        assert mine.values(column, "doubled") == expected


def test_a_readers_fit_has_a_penalty_and_coverage_only_if_it_brings_them(results):
    def whole(data):
        return fit_ridge(data.X, data.y, "IP")

    def bare(data):
        return Fit(whole(data).intercept, whole(data).coef)

    mine = computed(Study([SCENARIO], REPLICATES, 4, [], None, {"whole": whole, "bare": bare}))
    assert mine.table("penalty_median").whole.item() == 2
    assert mine.table("penalty_median").bare.isna().all()
    for measure in ("coverage_beta1", "coverage_coefficients", "median_width_beta1"):
        expected = results.table(measure).IP.item()
        assert mine.table(measure).whole.item() == pytest.approx(expected, rel=1e-4)
        assert mine.table(measure).bare.isna().all()


def test_degenerate_data_sets_are_counted_and_never_redrawn():
    results = computed(Study([Scenario(0.05, 1, 20)], 40))
    events = results.values("events", "D")[0]
    assert {0, 1, 2} <= set(events)
    assert (np.isnan(results.values("beta1", "D")[0]) == (events < 2)).all()
    assert (np.isnan(results.values("beta1", "IP")[0]) == (events < 1)).all()
    assert results.failures().query("method == 'D'")["count"].sum() == (events < 2).sum()
    assert results.summary().query("method == 'IP' and measure == 'rmse_beta1'").value.notna().all()


@pytest.mark.parametrize(
    "statistic",
    [
        lambda x, y: montecarlo.mean(x),
        lambda x, y: montecarlo.sd(np.abs(x)),
        lambda x, y: montecarlo.root_mean(x**2),
        lambda x, y: montecarlo.root_mean_difference(x**2, y**2),
        lambda x, y: montecarlo.quantile(x),
        lambda x, y: montecarlo.quantile(x, 0.95),
        lambda x, y: montecarlo.mad(x),
        lambda x, y: montecarlo.spearman(x.round().clip(0), y),
    ],
)
def test_monte_carlo_errors_match_the_spread_of_repeated_studies(statistic):
    x, noise = np.random.default_rng(0).normal(size=(2, 400, 600))
    values, errors = np.array(list(map(statistic, x, x + 0.6 * noise))).T
    assert errors.mean() == pytest.approx(values.std(), rel=0.12)
