"""The study of one effect draws what the book says, and the advice follows the counts."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import expit, logit
from scipy.stats import binom, chi2

from analysis import fit_firth
from analysis.study import Study
from analysis.study.one_effect import BINARY, HARDER, ExposureScenario
from tune_or_not.chapters.one_effect import advice_covers, exact_coverage, exposure_runs
from tune_or_not.chapters.parameters.results import LazyResults


@pytest.mark.parametrize("expected", [0.1, 1, 10])
def test_the_exposed_expect_the_settings_count(expected):
    scenario = ExposureScenario("first", "binary exposure", expected, 2)
    drawn = [scenario.draw(1, replicate)[0] for replicate in range(200)]
    assert np.mean([d.X[:, 0].sum() * d.y.mean() for d in drawn]) == pytest.approx(expected, 0.06)
    assert {d.X.shape[1] for d in drawn} == set(range(1, 22))


@pytest.mark.parametrize("kind", sorted({scenario.kind for scenario in BINARY + HARDER}))
def test_the_true_effect_is_found_in_large_data_sets(kind):
    is_continuous = kind in ("normal exposure", "long-tailed exposure")
    scenario = ExposureScenario("first", kind, 0 if is_continuous else 10, 1)
    drawn = (scenario.draw(1, replicate)[0] for replicate in range(300))
    large = [d for d in drawn if d.y.sum() > 15 * d.X.shape[1]]
    assert np.median([fit_firth(d.X, d.y).coef[0] for d in large]) == pytest.approx(1, abs=0.2)


def test_the_advice_takes_the_weak_prior_just_where_a_cell_is_empty(tmp_path):
    results = LazyResults(Study(replicates=10), str(tmp_path), workers=1)
    runs = exposure_runs(results, "one_effect_harder")
    rows = runs.set_index(["batch", "kind", "expected", "log_odds_ratio", "method"])
    found = []
    for scenario in HARDER:
        data, _ = scenario.draw(results.study.seed, 0)
        table = pd.crosstab(data.X[:, 0], data.y)
        found.append("WP" if len(table) == 2 and table.min(axis=None) == 0 else "FC")
        lower = rows.lower.sort_index()[tuple(scenario.levels.values())]
        assert lower["Advice"] == lower[found[-1]]
    assert set(found) == {"FC", "WP"}
    assert not advice_covers(runs)  # one data set a setting cannot tell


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
