"""The sentences follow the results, and hold back where the results say little."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from analysis.methods.resampled import WIDE_GRID
from analysis.solver.path import GRID
from tune_or_not.files import read_sample
from tune_or_not.mydata import wording
from tune_or_not.mydata.compare import compare
from tune_or_not.mydata.stability import Stability


def findings(result, file):
    return " ".join(result(file)["findings"])


def test_sparse_data_get_warnings_in_place_of_verdicts(result):
    text = findings(result, "wide.csv")
    assert "separated (complete" in text
    assert "smallest on offer" in text
    assert "too few to compare" in text
    assert "say little about new patients" in text
    assert "steady" not in text


def test_ample_data_get_verdicts(result, tmp_path):
    rng = np.random.default_rng(2)
    X = rng.normal(size=(150, 3))
    y = rng.random(150) < 1 / (1 + np.exp(-X @ [1.2, -1.2, 0]))
    table = np.column_stack([X, y])
    np.savetxt(tmp_path / "ample.csv", table, "%.4f", ",", header="a,b,noise,y", comments="")
    found = result(tmp_path / "ample.csv")
    text, refits = " ".join(found["findings"]), found["stability"]["methods"]
    assert "excludes 1 for a and b." in text
    assert "fairly steady" in text
    assert refits["d"]["risk_shift"] > 1.1 * refits["ip"]["risk_shift"]
    assert "tuned predictions are less stable" in text
    assert "risks about right" in text


def test_the_methods_paragraph_tells_only_what_was_done(result):
    paragraph = result("missing_values.csv", "--method", "firth")["methods_paragraph"]
    assert "excluded 3 observations" in paragraph
    assert not any(word in paragraph for word in ("ridge", "bootstrap", "tuning"))


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    """Twenty events in fifty rows, and two predictors: ten events per parameter."""
    table = np.column_stack([np.random.default_rng(0).normal(size=(50, 2)), np.arange(50) < 20])
    file = tmp_path_factory.mktemp("wording") / "even.csv"
    np.savetxt(file, table, "%.4f", ",", header="a,b,y", comments="")
    return compare(read_sample(file, "y"), method="firth", others=["ip", "d"])


def said(comparison, **tuned):
    """The findings, with a made-up bootstrap in which tuning differs from IP as given."""
    fixed = {
        "penalties": np.ones(200),
        "risks": np.zeros(200),
        "risk_shift": 0.05,
        "corrected_c_index": 0.7,
        "corrected_slope": 1.0,
    }
    refits = {"ip": SimpleNamespace(**fixed), "d": SimpleNamespace(**fixed | tuned)}
    return " ".join(wording.findings(comparison, Stability(200, 0, refits)))


@pytest.mark.parametrize(
    ("tuned", "words"),
    [
        ({"risk_shift": 0.056}, "5.6 percentage points on average with tuning and by 5.0 with"),
        ({"risk_shift": 0.056}, "tuned predictions are less stable"),
        ({"risk_shift": 0.054}, "tuned predictions are about as stable"),
        ({"risk_shift": 0.044}, "tuned predictions are more stable"),
        ({"risks": np.zeros(179)}, "Only 179 of 200"),
        ({"corrected_slope": 0.89}, "0.89 with tuning (risks too extreme)"),
        ({"corrected_slope": 0.91}, "0.91 with tuning (risks about right)"),
        ({"corrected_slope": 1.11}, "1.11 with tuning (risks too cautious)"),
        ({"corrected_slope": np.nan}, "not estimable with tuning"),
        ({"corrected_c_index": 0.6}, "0.70 with the fixed prior IP and 0.60 with tuning"),
        ({"penalties": np.repeat([1, 11], 100)}, "from 1 to 11. That is more than a factor of ten"),
        ({"penalties": np.repeat([1, 9], 100)}, "from 1 to 9. That is within a factor of ten"),
        ({"penalties": np.repeat([50, 100], [180, 20])}, "10.0% an end of the grid. The grid cuts"),
    ],
)
def test_the_bootstrap_in_words(comparison, tuned, words):
    assert words in said(comparison, **tuned)


@pytest.mark.parametrize(
    ("penalty", "words"),
    [(1e-6, "smallest on offer"), (2, "lie within 0.25"), (100, "largest on offer")],
)
def test_the_tuned_penalty_in_words(comparison, penalty, words):
    tuned = comparison.estimates["d"]
    estimates = {"d": replace(tuned, fit=replace(tuned.fit, penalty=penalty))}
    assert words in said(replace(comparison, estimates=estimates))


@pytest.mark.parametrize(
    ("events", "words"), [(19, "tend to exaggerate"), (20, "not small"), (31, "tend to exaggerate")]
)
def test_the_rule_of_ten_counts_the_rarer_outcome(comparison, events, words):
    sample = replace(comparison.sample, y=1.0 * (np.arange(50) < events))
    changed = replace(comparison, sample=sample)
    assert words in said(changed)
    assert ("non-events" in wording.overview(changed)["Events per parameter"]) == (events > 25)


ABOVE, BELOW, ACROSS = (0.1, 1), (-1, -0.1), (-1, 1)


@pytest.mark.parametrize(
    ("firth", "ip", "words"),
    [
        ((ACROSS, ACROSS), (ACROSS, ACROSS), "all the 95% intervals include"),
        ((ACROSS, BELOW), (ACROSS, ACROSS), "depends on the method for b."),
        ((ABOVE, ABOVE), (ABOVE, ACROSS), "excludes 1 for a. For b, that depends"),
        ((ABOVE, BELOW), (BELOW, BELOW), "excludes 1 for b. For a, that depends"),
    ],
)
def test_agreement_of_the_untuned_intervals(comparison, firth, ip, words):
    limits = {"firth": firth, "ip": ip, "d": (ACROSS, ABOVE)}
    estimates = {m: replace(e, limits=np.array(limits[m])) for m, e in comparison.estimates.items()}
    assert words in said(replace(comparison, estimates=estimates))


@pytest.mark.parametrize(
    ("method", "chosen", "is_cut_short"),
    [("d-floor", GRID[GRID >= 0.5][0], True), ("cv-1se", 200, False), ("bt", WIDE_GRID[-1], True)],
)
def test_each_rule_is_judged_by_the_ends_of_its_own_grid(inputs, method, chosen, is_cut_short):
    alone = compare(read_sample(inputs / "plain.csv", "y"), method=method, others=())
    refit = SimpleNamespace(
        penalties=np.full(200, chosen), corrected_c_index=0.7, corrected_slope=1
    )
    text = " ".join(wording.findings(alone, Stability(200, 0, {method: refit})))
    assert ("The grid cuts that range short" in text) == is_cut_short
    assert ("fairly steady" in text) != is_cut_short


@pytest.mark.parametrize("method", ["d", "gcv"])
def test_another_rules_penalty_is_not_passed_off_as_the_chosen_ones(inputs, method):
    beside = compare(read_sample(inputs / "plain.csv", "y"), method=method, others=("d",))
    assert ("Here tuning means D" in " ".join(wording.findings(beside, None))) == (method != "d")
