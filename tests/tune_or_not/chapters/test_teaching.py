"""The chapters on single data sets follow their parameters: the example, and the methods."""

import itertools
import re

import numpy as np
import pytest

import analysis
from analysis.study import example
from tests.tune_or_not.chapters.test_odd_studies import (
    NONSENSE,
    OF_THE_PAPERS_SETTINGS,
    OTHER_SETTINGS,
    found_in,
    run_notebook,
)
from tune_or_not.chapters import open_example
from tune_or_not.chapters.figures import data_sets
from tune_or_not.chapters.labels import fixed_penalties
from tune_or_not.chapters.parameters.example import (
    read_counts,
    read_example,
    with_one_outcome_changed,
)

EXAMPLE = {
    "counts": [20, 0, 71, 9], "sample_size": 100, "share_exposed": 0.8, "baseline_risk": None,
    "log_odds_ratio": 1.0,
}  # fmt: skip
POPULATION = {"sample_size": 400, "share_exposed": 0.3, "baseline_risk": 0.2, "log_odds_ratio": -1}
PRIOR_PENALTY = (1.959964 / np.log(2.5)) ** 2  # of OTHER_SETTINGS


def run_example(**parameters):
    page = run_notebook("example", {"replicates": 8} | parameters)
    assert found_in(page.text, NONSENSE) == []
    assert set(re.findall(r"\(#([\w-]+)\)", page.text)) <= set(page.exhibits)
    return page


def test_the_papers_example():
    page = run_example(replicates=60)
    found, runs = page.variables, page.variables["samples"]
    assert found["tables"] == {1: (20, 0, 71, 9), 2: (19, 1, 71, 9)}
    assert f"in {np.mean(runs.penalty < 1.01e-6):.0%} and the largest in" in page.text
    assert f"largest in {np.mean(runs.penalty > 99.9):.0%}" in page.text
    assert found["errors"].value["D"] == pytest.approx(np.sqrt(np.mean((runs.D - 1) ** 2)))
    assert "λ = $10^{-6}$ for data set 1 and λ = 100 for data set 2" in page.text
    assert found["printed"].to_numpy()[:, 1:3].tolist() == [["1.7", "none"], ["0.55", "0.06"]]
    assert "Is that bad luck? " in page.text
    minima = "least at the smallest penalty in the first, and at the largest penalty in the second"
    assert minima in page.exhibits["figure-1"]["alt"]
    assert f"penalty in {np.mean(runs.penalty < 1.01e-6):.0%}" in page.exhibits["figure-2"]["alt"]


def test_the_editable_table_starts_from_a_reruns_counts_prior_and_grid(monkeypatch):
    views = []
    monkeypatch.setattr("tune_or_not.chapters.explorer.views.show_view", views.append)
    run_example(counts="45,5,38,12", **OTHER_SETTINGS)
    (view,) = views
    assert [table["counts"] for table in view["tables"]] == [(45, 5, 38, 12), (46, 4, 38, 12)]
    assert view["study"]["fixed"] == {"IP": pytest.approx(PRIOR_PENALTY), "WP": 0.5}
    assert view["study"]["penalties"] == np.geomspace(0.01, 3000, 25).tolist()


@pytest.mark.parametrize(
    ("counts", "said", "unsaid"),
    [
        ("45,5,38,12", "What one person changes", "separat"),
        ("10,0,0,10", "no unexposed event", "outweighs"),
        ("9,30,1,12", "data set 2, leaving out an exposed person", "collapses"),
        ("0,7,5,5", "non-event. The unpenalised model gives that person a risk of 1", "of 0"),
        ("1,0,2,2", "What one person changes", "unexposed"),
    ],
)
def test_another_table_gets_its_own_story(counts, said, unsaid):
    page = run_example(counts=counts)
    assert said in page.text
    assert not re.search(f"{unsaid}|published values|Both tables could", page.text)
    a, b, c, d = (int(count) + 0.5 for count in counts.split(","))
    firth = page.variables["estimates"].FC[1]
    assert firth == pytest.approx(np.log(a * d / (b * c)), abs=1e-5)


def test_every_small_table_is_refused_or_gets_a_neighbour_that_can_be_tuned():
    for counts in itertools.product(range(4), repeat=4):
        a, b, c, d = counts
        if min(a + b, c + d) < 1 or min(a + c, b + d) < 2 or sum(counts) < 5:
            with pytest.raises(ValueError, match=r"^counts "):
                read_counts(counts)
            continue
        other = read_counts(with_one_outcome_changed(read_counts(counts)))
        assert np.abs(np.subtract(other, counts)).sum() == 2
        assert other[0] + other[1] == a + b


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("counts", bad) for bad in ("20,0,71", "20,-1,71,9", "2.5,1,7,9", 20, None, [10**7] * 4)),
        ("sample_size", 10**9),
        ("share_exposed", 80),
        ("baseline_risk", 0),
        ("log_odds_ratio", "large"),
        ("log_odds_ratio", np.nan),
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        read_example(**EXAMPLE | {name: value})


def test_the_example_follows_its_population_prior_and_grid():
    page = run_example(replicates=40, **POPULATION, **OTHER_SETTINGS)
    assert found_in(" ".join([page.text, *page.drawn]), OF_THE_PAPERS_SETTINGS) == []
    assert "30% are exposed and the log odds of an event are $-1.39 - x$" in page.text
    assert not re.search("paper reports|published values|bad luck", page.text)
    runs, risks = page.variables["samples"], (0.2, 1 / (1 + 4 * np.e))
    assert runs.events.mean() == pytest.approx(400 * np.dot([0.7, 0.3], risks), abs=4)
    assert runs.FC.mean() == pytest.approx(-1, abs=0.2)
    assert set(runs.penalty) <= set(np.geomspace(0.01, 3000, 25))
    assert page.variables["fits"].IP[1].penalty == pytest.approx(PRIOR_PENALTY)


def test_samples_take_the_prior_that_they_are_given():
    usual, tight = (example.repeat_example(5, 1, prior_penalty=p).IP.abs() for p in (2, 20))
    assert (tight < usual).all()


def test_a_population_without_events_says_so():
    assert "Too few samples can be tuned" in run_example(sample_size=6, baseline_risk=1e-4).text


def test_a_rerun_says_that_it_is_one(shown):
    open_example(**EXAMPLE | {"counts": "5,5,5,6", "share_exposed": 0.5})
    assert "other counts than the paper's; another population" in shown[0]["text/plain"]


def test_the_methods_follow_the_prior_the_grid_and_the_folds():
    page = run_notebook("methods", OTHER_SETTINGS)
    drawn = [words for words in page.drawn if words != "10⁻⁶"]  # an error's axis may have it
    assert found_in(" ".join([page.text, *drawn]), OF_THE_PAPERS_SETTINGS) == []
    assert found_in(page.text, NONSENSE) == []
    assert r"$u = 2.5$ and $\lambda = 4.58$" in page.text
    assert page.text.count("3 repeats of four-fold") == 2
    data, chosen = page.variables["data"], page.variables["chosen"]
    grid = np.geomspace(0.01, 3000, 25)
    assert analysis.fit_ridge(data.X, data.y, "D", penalties=grid).penalty == chosen.D
    assert len(data.ridge.repeated_choices) == 3
    assert {"IP: 1/2.5 to 2.5", "Four-fold choices"} <= set(page.drawn)
    assert f"RCV95: λ = {chosen.RCV95:.3g}" in page.drawn
    figure = data_sets.path_and_priors(
        page.variables["per_sd"], fixed_penalties(page.variables["study"])
    )
    *_, informative, weak = figure.axes[0].lines
    assert (informative.get_xdata()[0], weak.get_xdata()[0]) == pytest.approx((PRIOR_PENALTY, 0.5))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"rows": 4, "folds": 2}, "Take more rows"),
        ({"rows": 20, "folds": 30}, "folds must be at most rows"),
    ],
)
def test_too_few_rows_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        run_notebook("methods", given)
