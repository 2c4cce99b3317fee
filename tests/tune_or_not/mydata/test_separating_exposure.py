"""If the exposure separates the outcomes, the advised interval has no limit on that side."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import fisher_exact

OF_X = ("--exposure", "x", "--weights", "n")


@pytest.fixture
def counts(tmp_path):
    """Save the events and non-events at each value of x, and return the path."""

    def save(by_value):
        rows = [(x, y, pair[1 - y]) for x, pair in by_value.items() for y in (1, 0)]
        pd.DataFrame(rows, columns=["x", "y", "n"]).to_csv(tmp_path / "table.csv", index=False)
        return tmp_path / "table.csv"

    return save


def advised(found):
    return found["methods"][found["recommended"]["method"]]


@pytest.mark.parametrize(("empty", "side"), [(0, 0), (1, 1), (2, 1), (3, 0)])
@pytest.mark.parametrize("count", [0, 1])
def test_an_empty_cell_removes_the_limit_on_its_side(result, counts, empty, side, count):
    cells = [6, 9, 12, 40]
    cells[empty] = count
    found = result(counts({1: cells[:2], 0: cells[2:]}), *OF_X)
    firth = found["methods"]["firth"]
    expected = list(firth["conf_int"]["x"])
    if count == 0:
        expected[side] = None
    assert advised(found)["conf_int"]["x"] == expected
    assert advised(found)["coef"] == firth["coef"]
    assert advised(found)["p_value"] == firth["p_value"]
    assert ("0 or ∞" in found["methods_paragraph"]) == (count == 0)


def test_three_exposed_with_the_event_show_no_effect_at_even_odds(result, counts):
    found = result(counts({1: (3, 0), 0: (199, 198)}), *OF_X)
    assert fisher_exact([[3, 0], [199, 198]]).pvalue > 0.2
    assert advised(found)["p_value"]["x"] > 0.05
    assert advised(found)["conf_int"]["x"][0] < 0
    assert "was 6.96 (1 vs 0;" in found["recommended"]["sentence"]  # 3.5 * 198.5 / (0.5 * 199.5)
    assert " to ∞;" in found["recommended"]["sentence"]


def test_an_exposure_without_events_is_never_found_harmful(result, counts):
    found = result(counts({1: (0, 3), 0: (10, 49_987)}), *OF_X)
    assert found["methods"]["firth"]["p_value"]["x"] < 0.05  # the penalty alone does that
    assert advised(found)["p_value"]["x"] == 1
    assert "not estimable" in found["recommended"]["sentence"]
    assert "interval 0 to " in found["recommended"]["sentence"]


def test_each_level_loses_the_limits_that_its_counts_do_not_set(result, counts):
    found = result(counts({"a": (0, 30), "b": (0, 12), "c": (7, 9)}), *OF_X)
    limits = advised(found)["conf_int"]
    assert limits["x[b]"] == [None, None]
    assert (
        "not estimable (b vs a: the event occurred in 0 of 12 vs 0 of 30;"
        in found["recommended"]["sentence"]
    )
    assert limits["x[c]"] == [found["methods"]["firth"]["conf_int"]["x[c]"][0], None]


def test_a_continuous_exposure_separates_if_the_outcomes_do_not_overlap(result, counts):
    found = result(counts({1: (4, 0), 2: (3, 0), 3.5: (0, 5), 7: (0, 6)}), *OF_X)
    lower, upper = advised(found)["conf_int"]["x"]
    assert lower is None
    assert upper < 0


@pytest.mark.parametrize(
    ("exposure", "missing"),
    [("x", [False, True]), ("z", [True, False]), ("noise", [True, True]), ("arm", [False, False])],
)
def test_joint_separation_counts_for_a_continuous_exposure(result, tmp_path, exposure, missing):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(60, 3)), columns=["x", "z", "noise"]).assign(
        arm=[0, 1] * 30
    )
    table.assign(y=1 * (table.x > table.z)).to_csv(path := tmp_path / "joint.csv", index=False)
    limits = advised(result(path, "--exposure", exposure))["conf_int"][exposure]
    assert [limit is None for limit in limits] == missing


def test_the_side_is_that_of_the_likelihood_and_not_of_firths_estimate(result, tmp_path):
    """Where s is 0 no dosed subject has the event, and where it is 1 everybody has."""
    rows = "0,0,1,10 0,0,0,986 1,0,0,2 2,0,0,1 3,0,0,1 0,1,1,5 1,1,1,1"
    (path := tmp_path / "doses.csv").write_text("\n".join(["x,s,y,n", *rows.split()]))
    found = advised(result(path, *OF_X))
    assert found["coef"]["x"] > 0
    assert [limit is None for limit in found["conf_int"]["x"]] == [True, False]
    assert found["p_value"]["x"] == 1


def test_an_empty_cell_where_a_continuous_modifier_is_0_is_no_separation(result, tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x": np.arange(200) % 2, "dose": rng.integers(1, 9, 200)})
    table["y"] = 1 * (rng.random(200) < 0.6 - 0.4 * table.x)
    table.loc[:1, ["dose", "y"]] = [[0, 0], [0, 1]]
    table.to_csv(path := tmp_path / "doses.csv", index=False)
    found = result(path, "--exposure", "x", "--formula", "y ~ x * dose")
    assert found["separation"] is None
    assert found["recommended"]["method"] == "firth"
    assert "not estimable" not in found["recommended"]["sentence"]


def test_every_output_has_the_unbounded_interval(command, counts, tmp_path):
    path, table, report = counts({1: (0, 4), 0: (10, 986)}), tmp_path / "t.csv", tmp_path / "r.html"
    _, out, _ = command(path, *OF_X, "--table", table, "--report", report)
    main = pd.read_csv(table).query("analysis == 'main'").squeeze()
    assert (main.lower_95, main.p_value) == (0, 1)
    for text in (out, report.read_text()):
        assert text.count(f"(0 to {main.upper_95:.0f})") == 2  # the two tables
