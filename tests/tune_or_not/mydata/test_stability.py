"""The bootstrap, against a plain one written with scikit-learn and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.metrics import roc_auc_score

from analysis.solver.path import GRID
from tests.peers import scikit_learn_ridge
from tune_or_not.files import read_sample
from tune_or_not.mydata import performance
from tune_or_not.mydata.compare import compare
from tune_or_not.mydata.stability import bootstrap


def draws(rows, seed):
    return np.random.default_rng(seed).integers(rows, size=(200, rows))


def ridge(Z, y, penalty):
    return scikit_learn_ridge(penalty).fit(Z, y)


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    rng = np.random.default_rng(3)
    X = rng.normal(size=(50, 3))
    y = rng.random(50) < 1 / (1 + np.exp(0.4 - X[:, 0]))
    path = tmp_path_factory.mktemp("bootstrap") / "data.csv"
    np.savetxt(path, np.column_stack([X, y]), "%.4f", ",", header="a,b,c,y", comments="")
    return read_sample(path, "y")


def test_optimism_agrees_with_a_plain_bootstrap(sample):
    X, y = sample.X.to_numpy(), sample.y

    def scores(rows):
        """The c-index and slope of a fit to `rows`: on those rows, and on all."""
        Z = (X - X[rows].mean(axis=0)) / X[rows].std(axis=0, ddof=1)
        eta = ridge(Z[rows], y[rows], 2.0).decision_function(Z)
        return np.array(
            [
                [roc_auc_score(t, e), sm.Logit(t, sm.add_constant(e)).fit(disp=0).params[1]]
                for t, e in ((y[rows], eta[rows]), (y, eta))
            ]
        )

    c_index, slope = scores(np.arange(50))[0]
    optimism = np.array([np.subtract(*scores(rows)) for rows in draws(50, seed=4)])
    refits = bootstrap(compare(sample, method="ip", others=()), seed=4).refits["ip"]
    assert refits.corrected_c_index == pytest.approx(c_index - optimism[:, 0].mean())
    assert refits.corrected_slope == pytest.approx(slope - np.median(optimism[:, 1]), abs=1e-4)


def test_copies_of_a_row_leave_the_fold_together(sample):
    chosen = bootstrap(compare(sample, method="d", others=())).refits["d"].penalties[0]
    rows = draws(50, seed=0)[0]
    X, y = sample.X.to_numpy()[rows], sample.y[rows]
    Z = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)

    def deviance(penalty):
        total = 0.0
        for out in (rows == row for row in set(rows)):
            eta = ridge(Z[~out], y[~out], penalty).decision_function(Z[out])
            total += 2 * np.logaddexp(0, (1 - 2 * y[out]) * eta).sum()
        return total

    at = int(np.searchsorted(GRID, chosen))
    assert np.argmin([deviance(penalty) for penalty in GRID[at - 1 : at + 2]]) == 1


def test_two_events_can_be_tuned_and_samples_that_lack_one_are_counted(inputs):
    sample = read_sample(inputs / "zero_cell.csv", "y")
    refits = bootstrap(compare(sample)).refits
    events = np.flatnonzero(sample.y)
    distinct = np.array([np.isin(events, rows).sum() for rows in draws(12, seed=0)])
    assert len(refits["d"].risks) == (distinct == 2).sum()
    assert len(refits["ip"].risks) == (distinct >= 1).sum()


@pytest.mark.parametrize("weights", [None, np.full(10, 2.0)])
def test_what_rounding_leaves_of_a_zero_slope_ranks_nobody(weights):
    x, y = np.arange(10.0), (np.arange(10) == 6).astype(float)
    eta = -2 + np.outer([1e-10, -1e-10, 1e-4], x)
    c_index, slope = performance.scores(eta, y, weights).T
    assert c_index == pytest.approx([0.5, 0.5, 6 / 9])
    assert np.isnan(slope).tolist() == [True, True, False]
