import pandas as pd
import pytest

from tune_or_not.paper import alt_text, available, check_parameters, open_study, reading
from tune_or_not.paper.guards import finding
from tune_or_not.paper.values import Count, Duel, Span


def texts(shown):
    return [bundle["text/markdown"] for bundle in shown]


def test_a_reading_that_holds_is_shown(shown):
    open_study({})
    reading(True, "It holds.", otherwise="Neutral.")
    assert texts(shown) == ["It holds."]


@pytest.mark.parametrize("parameters", [{}, {"n": "500,100,250", "replicates": 1000, "workers": 1}])
def test_a_false_reading_stops_the_books_own_study(parameters, shown):
    open_study(parameters)
    with pytest.raises(RuntimeError, match="Rewrite it: It holds"):
        reading(False, "It\n  holds.", otherwise="Neutral.")
    assert shown == []


@pytest.mark.parametrize("parameters", [{"seed": 7}, {"replicates": 50}, {"folds": 5}])
def test_another_study_gets_the_neutral_passage_or_none(parameters, shown):
    open_study(parameters)
    reading(False, "It holds.")
    reading(False, "It holds.", otherwise="Neutral.")
    notice, passage = texts(shown)
    assert "This is a rerun" in notice
    assert passage == "Neutral."


def test_a_notebook_without_a_study_is_not_held_to_the_books(shown):
    open_study({})
    check_parameters({})
    reading(False, "It holds.", otherwise="Neutral.")
    assert texts(shown) == ["Neutral."]


@pytest.mark.parametrize("condition", [0.2, "no", pd.Series([False])])
def test_a_condition_must_be_true_or_false(condition):
    with pytest.raises(TypeError, match="True or False"):
        reading(condition, "It holds.")


@pytest.mark.parametrize("gap", [float("nan"), Count.of([]), Duel.of([]), Span.of([])])
def test_a_sentence_without_evidence_is_left_out_of_a_rerun_and_stops_the_book(gap, shown):
    passage = f"IP had 0.5, on pages 3–4. D had {gap} ([Table 1](#table-1)).\nWP had 0.7."
    finding(passage)
    reading(True, passage)
    reading(False, "It holds.", otherwise=f"D had {gap}.")
    finding(f"D had {gap}.", otherwise="Unknown.")
    assert texts(shown) == [*["IP had 0.5, on pages 3–4.\nWP had 0.7."] * 2, "Unknown."]
    open_study({})
    with pytest.raises(RuntimeError, match="Rewrite it"):
        finding(passage)


def test_an_alt_text_loses_what_a_rerun_does_not_support_and_stops_the_book():
    partly = f"D had {float('nan')}. IP had 0.5."
    assert alt_text("Dots.", "IP leads.") == "Dots. IP leads."
    assert alt_text("Dots.", partly) == "Dots. IP had 0.5."
    assert alt_text("Dots.", f"D won {Count.of([])}.") == "Dots."
    assert alt_text("Dots.", "IP leads.", provided=False) == "Dots."
    open_study({})
    for shows, provided in ((partly, True), ("IP leads.", False)):
        with pytest.raises(RuntimeError, match="Rewrite it"):
            alt_text("Dots.", shows, provided=provided)


def test_only_a_missing_part_is_left_out(shown):
    assert available(0.0, otherwise="Unseen.") == [0.0]
    assert available(None) == available(None, otherwise="No such scenarios.") == []
    assert texts(shown) == ["No such scenarios."]


def test_a_rerun_names_every_change(shown):
    changes = {"n": 80, "noise": 0, "prior_or": "0.5,2", "penalty_min": 2e-5, "repeats": 1}
    open_study(changes | {"methods": "D,IP"})
    assert texts(shown) == [
        "> **This is a rerun, not the book's own study.** It has sample size N 80, not 100, 250 "
        "and 500; noise predictors absent, not absent and present; only D and IP among the "
        "methods; odds ratios of 1/2 to 2 as IP's prior, where the paper has 1/4 to 4; 1 repeat, "
        r"not 50; a grid of 200 penalties from $2 \times 10^{-5}$ to 100, not 200 penalties from "
        "$10^{-6}$ to 100."
    ]


def test_a_notebooks_other_variables_are_no_settings():
    cells = ["seed = 7\nfolds = 5", "methods = ['D']", "not Python at all"]
    study = open_study({"In": cells, "seed": 7, "folds": 5, "methods": ["D"]})
    assert (study.folds, study.methods) == (5, ("all",))
