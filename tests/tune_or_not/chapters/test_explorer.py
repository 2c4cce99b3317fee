import itertools

import numpy as np
import pandas as pd
import pytest

from analysis import fit_ridge
from analysis.methods import registry
from analysis.study import Study
from analysis.study.example import example_data
from tests.tune_or_not.chapters.running import run_notebook
from tune_or_not.chapters.explorer import views as explorer
from tune_or_not.chapters.explorer.data import distinct_symbols, pack
from tune_or_not.chapters.explorer.views import slider_stops
from tune_or_not.chapters.theme import colour

OTHER_LEVELS = {"n_predictors": 2, "event_rate": 0.1, "effect": 1.0, "noise": 0}
TINY = {"methods": "IP", "n": 100, "predictors": 2, "effect": 1, "event_rate": 0.1, "noise": 0}


def penalty_view(monkeypatch, **parameters):
    views = []
    monkeypatch.setattr(explorer, "show_view", views.append)
    run_notebook("explorer", TINY | parameters)
    return views[-1]


def at_stop(view, stop, values=None):
    return (values or view["penalties"])[view["stops"][stop]["at"]]


def test_each_scenario_keeps_its_own_values_and_gaps_stay_empty():
    summary = pd.DataFrame(
        {
            "n": [100, 250, 250, 100, 100],
            "method": [None, None, "mine", "mine", "D"],
            "measure": ["separation", "separation", "bias", "bias", "brier"],
            "value": [0.8, 0.5, float("inf"), 2, np.nan],
            "mcse": [0.01, 0.02, 0.03, np.nan, np.nan],
        }
    ).assign(**OTHER_LEVELS)
    cells = summary.fillna({"method": ""}).assign(published=[np.nan, 0.49, *[np.nan] * 3])

    study = pack("main", cells, Study(own_methods={"mine": abs}))

    assert [scenario[0] for scenario in study["scenarios"]] == [100, 250]
    assert study["series"] == {
        "separation": {"": {"value": [0.8, 0.5], "mcse": [0.01, 0.02], "published": [None, 0.49]}},
        "bias": {"mine": {"value": [2, None], "mcse": [None, 0.03]}},
    }


def test_methods_take_their_order_and_description_from_the_registry(monkeypatch):
    book = Study(own_methods={"mine": abs})
    known = {"TOY": registry.Method("TOY", "a toy", None), "IP": registry.methods()["IP"]}
    monkeypatch.setattr(registry, "methods", lambda: known)
    cells = pd.DataFrame({"method": ["mine", "IP", "TOY"], "measure": "bias", "value": 1.0})
    study = pack("main", cells.assign(n=9, mcse=0, published=0, **OTHER_LEVELS), book)
    described = [(m["name"], m["description"]) for m in study["methods"]]
    assert described == [("TOY", "a toy"), ("IP", "informative prior"), ("mine", "")]
    assert {method["group"] for method in study["methods"]} <= set(study["groups"])


@pytest.mark.parametrize(("methods", "expected"), [("all", 250), ("BT", 400)])
def test_a_costly_method_has_its_own_number_of_replicates(methods, expected):
    cells = pd.DataFrame([{"method": "BT", "measure": "bias", "value": 1.0, "n": 9} | OTHER_LEVELS])
    study = pack("main", cells.assign(mcse=0.1), Study(replicates=400, methods=methods))
    assert (study["replicates"], study["methods"][0]["replicates"]) == (400, expected)


def test_no_two_methods_have_the_same_colour_and_symbol():
    symbols = distinct_symbols([*Study().labels, "TP", "mine", "yours"])
    assert len({(colour(label), symbol) for label, symbol in symbols.items()}) == len(symbols)
    assert (symbols["D"], symbols["IP"]) == ("circle", "square")  # as in the figures


def test_the_slider_is_spent_where_the_prior_changes(monkeypatch):
    view = penalty_view(monkeypatch)
    stops = [at_stop(view, stop) for stop in range(len(view["stops"]))]
    assert {label: stops[stop] for label, stop in view["fixed"].items()} == {"IP": 2, "WP": 0.5}
    assert [curves["chosen"] for curves in view["sets"]] == [0, len(stops) - 1]
    assert np.mean([stop["limit"] is None for stop in view["stops"]]) < 1 / 8


@pytest.mark.parametrize("ends", [(0.01, 3000, 25), (1e-4, 1e-3, 2)])
def test_the_slider_follows_a_reruns_prior_even_off_its_grid(ends, monkeypatch, tmp_path):
    given = dict(zip(("penalty_min", "penalty_max", "penalty_count"), ends, strict=True))
    given |= {"prior_or": "0.4,2.5", "replicates": 2, "results_dir": str(tmp_path)}
    view, grid = penalty_view(monkeypatch, **given), np.geomspace(*ends)
    penalty = at_stop(view, view["fixed"]["IP"])
    assert penalty == pytest.approx((1.959964 / np.log(2.5)) ** 2)
    for number, curves in enumerate(view["sets"], start=1):
        X, y = example_data(number)
        estimate = at_stop(view, view["fixed"]["IP"], curves["estimate"])
        assert estimate == pytest.approx(fit_ridge(X, y, penalty=penalty).coef[0], abs=1e-6)
        assert at_stop(view, curves["chosen"]) == fit_ridge(X, y, "D", penalties=grid).penalty


def test_stops_hold_every_exact_penalty_and_leave_no_wide_gap():
    for exact in 10 ** np.random.default_rng(1).uniform(-10, 10, (200, 4)):
        stops = slider_stops(exact.tolist())
        assert set(exact) <= set(stops)
        assert (stops[0], stops[-1]) == (exact.min(), exact.max())
        for low, high in itertools.pairwise(stops):
            assert 1 < high / low < (1.45 if low > 0.025 and high < 1000 else 11.2)
