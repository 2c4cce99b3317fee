"""The study of one effect draws what the book says, and the advice follows the counts."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit, logit
from scipy.stats import binom, chi2

from analysis import fit_firth, fit_method
from analysis.study import Study
from analysis.study.one_effect import BINARY, HARDER, ExposureScenario
from tune_or_not.chapters.one_effect import (
    advice_covers,
    draw_designs,
    exact_coverage,
    exposure_runs,
)
from tune_or_not.chapters.parameters.results import LazyResults
from tune_or_not.files import read_sample
from tune_or_not.mydata.compare import compare
from tune_or_not.mydata.request import Request


@pytest.mark.parametrize("expected", [0.1, 1, 10])
def test_the_exposed_expect_the_settings_count(expected):
    scenario = ExposureScenario("binary exposure", expected, 2)
    drawn = [scenario.draw(1, replicate)[0] for replicate in range(200)]
    assert np.mean([d.X[:, 0].sum() * d.y.mean() for d in drawn]) == pytest.approx(expected, 0.06)
    assert {d.X.shape[1] for d in drawn} == set(range(1, 22))


@pytest.mark.parametrize("kind", sorted({scenario.kind for scenario in BINARY + HARDER}))
def test_the_true_effect_is_found_in_large_data_sets(kind):
    is_continuous = kind in ("normal exposure", "long-tailed exposure")
    scenario = ExposureScenario(kind, 0 if is_continuous else 10, 1)
    drawn = (scenario.draw(1, replicate)[0] for replicate in range(300))
    large = [d for d in drawn if d.y.sum() > 15 * d.X.shape[1]]
    assert np.median([fit_firth(d.X, d.y).coef[0] for d in large]) == pytest.approx(1, abs=0.2)


def advised_by_fit(table, path, **options):
    table.to_csv(path, index=False)
    sample = read_sample(path, "y", predictors=list(table.filter(regex="^x")), **options)
    return compare(sample, Request(exposure="x0", others=())).limits[0]


def test_the_simulated_advice_is_what_fit_reports(tmp_path):
    results = LazyResults(Study(replicates=10), str(tmp_path), workers=1)
    runs = exposure_runs(results, "one_effect_harder")
    advice = runs[runs.method == "Advice"]
    unbounded = set()
    for row in advice[advice.separated].itertuples():
        scenario = ExposureScenario(row.kind, row.expected, row.log_odds_ratio)
        data, _ = scenario.draw(results.study.seed, row.replicate)
        table = pd.DataFrame(data.X).add_prefix("x").assign(y=data.y.astype(int))
        limits = advised_by_fit(table, tmp_path / "data.csv")
        assert limits == pytest.approx([row.lower, row.upper], rel=1e-4)
        unbounded.add((row.expected > 0, np.isinf(limits).any()))
    assert len(unbounded) == 4  # binary and continuous, with and without an infinite limit
    assert not advice_covers(runs)  # two data sets a setting cannot tell


@pytest.mark.parametrize("method", ["FC", "LOGF", "IP", "WP", "Advice"])
def test_exact_coverage_is_that_of_the_fits(method, tmp_path):
    def limits(counts):
        table = pd.DataFrame({"x0": [1, 1, 0, 0], "y": [1, 0, 1, 0], "n": counts})
        if method == "Advice":
            return advised_by_fit(table, tmp_path / "table.csv", weights="n")
        return fit_method(table[["x0"]], table.y, method, weights=counts).conf_int()[0]

    found = exact_coverage(3, 15, 0.3)[method]
    truth = found.index.to_numpy()
    tables = [(a, c) for a in range(4) for c in range(13) if 0 < a + c < 15]
    hits, chances = [], []
    for a, c in tables:
        lower, upper = limits([a, 3 - a, c, 12 - c])
        hits.append((lower <= truth) & (truth <= upper))
        chances.append(binom.pmf(a, 3, expit(logit(0.3) + truth)) * binom.pmf(c, 12, 0.3))
    assert found.to_numpy() == pytest.approx(np.average(hits, 0, chances), abs=1e-3)


def test_designs_follow_the_seed_and_keep_to_their_ranges():
    designs = list(draw_designs(1, 500))
    exposed, n, risk = np.transpose(designs)
    assert designs == list(draw_designs(1, 500)) != list(draw_designs(2, 500))
    assert set(exposed) == set(range(1, 31))
    assert (2 * exposed <= n).all()
    assert n.max() <= 2000
    assert 9.7 < (n * risk).min() < (n * risk).max() < 200.3


def test_exact_coverage_leaves_out_tables_with_one_outcome():
    assert exact_coverage(3, 10, 0.3).notna().all(axis=None)


def test_firths_exact_coverage_is_that_of_a_half_added_to_each_cell():
    def statistic(events, totals, effect):
        def log_likelihood(risks):
            return events @ np.log(risks) + (totals - events) @ np.log1p(-risks)

        def score(intercept):
            return (events - totals * expit(intercept + np.array([effect, 0]))).sum()

        risks = expit(brentq(score, -30, 30) + np.array([effect, 0]))
        return 2 * (log_likelihood(events / totals) - log_likelihood(risks))

    found = exact_coverage(4, 1000, 0.01).FC
    for effect in found.index[[60, 75, 140]]:
        expected = sum(
            binom.pmf(a, 4, expit(logit(0.01) + effect)) * binom.pmf(c, 996, 0.01)
            for a in range(5)
            for c in range(40)
            if statistic(np.array([a, c]) + 0.5, np.array([5, 997]), effect) < chi2.ppf(0.95, 1)
        )
        assert found[effect] == pytest.approx(expected, abs=1e-3)
