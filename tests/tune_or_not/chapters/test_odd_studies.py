"""The chapters on tiny odd studies: they run, and say nothing empty, absurd or of another study."""

import json
import math
import re

import numpy as np
import pytest

from analysis.methods import registry
from tests.tune_or_not.chapters.running import NONSENSE, found_in, run_notebook
from tune_or_not.resources import source_root

pytestmark = pytest.mark.chapters
FOLLOW_METHODS = [
    *("design", "penalties", "coefficients", "predictions", "calibration", "discrimination"),
    *("separation", "supplement", "explorer"),
]
CHAPTERS = [*FOLLOW_METHODS]
TINY = {
    "replicates": 12, "seed": 3, "n": 60, "predictors": 2, "effect": 1, "event_rate": 0.25,
    "noise": 0, "methods": "paper, AVG", "workers": 1,
}  # fmt: skip
OTHER_SETTINGS = {
    "prior_or": "0.4,2.5", "penalty_min": 0.01, "penalty_max": 3000, "penalty_count": 25,
    "folds": 4, "repeats": 3, "validation_rows": 700,
}  # fmt: skip
STUDIES = {
    "no effect, 50% events": {"effect": 0, "event_rate": 0.5, "n": "50,100", "replicates": 30},
    "huge effects, all separated": {"effect": 50, "n": 20, "predictors": 10},
    "none separated": {"effect": 0.5, "event_rate": 0.5, "n": 300, "methods": "paper"},
    "five replicates, hardly an event": {"replicates": 5, "n": 10, "event_rate": 0.03},
    "two methods": {"methods": "D,IP", "noise": "0,1"},
    "one rival": {"methods": "AVG", "n": 100, "event_rate": 0.1},  # the paper's scenario
    "nothing predicts, one predictor": {"methods": "FC", "predictors": 1},
    "other settings": {"n": 100, "event_rate": 0.1, **OTHER_SETTINGS},  # the paper's scenario
}
OF_THE_PAPERS_SETTINGS = re.compile(
    r"1/4(?:\.0)? to 4|(?:λ|lambda) = 2(?![\d/]|\.\d)|10\^\{-6\}|10⁻⁶|[Tt]en-fold|50 repeats"
    r"|10,000 new|200 penalties"
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """A function that returns a chapter's page for one of `STUDIES`."""
    folder, pages = str(tmp_path_factory.mktemp("results")), {}

    def page(chapter, study):
        if (chapter, study) not in pages:
            parameters = TINY | STUDIES[study] | {"results_dir": folder}
            pages[chapter, study] = run_notebook(chapter, parameters)
        return pages[chapter, study]

    return page


@pytest.mark.parametrize("chapter", CHAPTERS)
@pytest.mark.parametrize("study", STUDIES)
def test_a_chapter_says_nothing_empty_or_absurd(read, chapter, study):
    assert found_in(read(chapter, study).text, NONSENSE) == []


@pytest.mark.parametrize(
    "text", ["in 0 of 0 scenarios", "1/inf to inf", "were none.", "short by −0.059", "was –, and"]
)
def test_nonsense_is_noticed(text):
    assert found_in(text, NONSENSE)


def test_an_alt_text_keeps_the_findings_that_a_study_has(read):
    drawn = "A nested loop plot of the scaled error of predictions, by scenario and method."
    alone, quiet, both = (
        read("predictions", study).exhibits["figure-5"]["alt"]
        for study in ("one rival", "none separated", "two methods")
    )
    assert alone == drawn
    assert ("Without noise" in quiet, "With noise" in quiet) == (True, False)
    assert ("Without noise" in both, "With noise" in both) == (True, True)


def whole(read, study):
    return " ".join(read(chapter, study).everything for chapter in FOLLOW_METHODS)


@pytest.mark.parametrize("study", STUDIES)
def test_every_figure_and_table_that_the_text_names_exists(read, study):
    labels = {label for chapter in FOLLOW_METHODS for label in read(chapter, study).exhibits}
    named = set(re.findall(r"\(#((?:figure|table)-\w+)\)", whole(read, study)))
    assert "table-s1" in named <= {*labels, "table-m1", "table-1", "figure-1"}  # of no study


@pytest.mark.parametrize("study", ["two methods", "one rival", "nothing predicts, one predictor"])
def test_no_absent_method_is_named(read, study):
    asked = STUDIES[study]["methods"].split(",")
    absent = "|".join(re.escape(label) for label in registry.methods() if label not in asked)
    pattern = re.compile(rf"(?<![\w-])(?:{absent})(?![\w-])")
    # The explorer's second view is of the example, whatever the study.
    for chapter in set(FOLLOW_METHODS) - {"explorer"}:
        assert found_in(read(chapter, study).everything, pattern) == [], chapter


@pytest.mark.parametrize("study", ["one rival", "other settings"])
def test_a_rival_that_is_asked_for_is_in_the_figures_and_tables(read, study):
    for chapter in ("coefficients", "predictions", "calibration", "supplement"):
        assert "AVG" in read(chapter, study).drawn, chapter
    assert ("AVG", 1) in read("supplement", study).exhibits["table-s5"]["grid"]["header"][0]
    assert read("penalties", study).exhibits["table-b2"]["grid"]["rows"][-1][0] == "AVG"


def test_other_settings_are_never_described_as_the_papers(read):
    text = whole(read, "other settings")
    assert found_in(text, OF_THE_PAPERS_SETTINGS) == []
    assert "We draw 700 new rows" in text
    fixed = read("explorer", "other settings").variables["fixed"]
    assert fixed["IP"] == pytest.approx((1.96 / math.log(2.5)) ** 2, rel=1e-3)
    page = read("penalties", "other settings")
    assert {"0.01", "3000"} <= set(page.drawn)
    chosen = page.variables["runs"].query("method == 'D'").penalty
    row = next(row for row in page.exhibits["table-b2"]["grid"]["rows"] if row[0] == "D")
    assert row[2] == f"{np.mean(chosen < 0.0101):.1%}" != "0.0%"


@pytest.mark.parametrize(
    ("study", "expected"), [("one rival", True), ("other settings", False), ("two methods", False)]
)
def test_published_values_need_the_papers_scenarios_and_settings(read, study, expected):
    supplement = read("supplement", study)
    tables = [exhibit["grid"] for exhibit in supplement.exhibits.values() if "grid" in exhibit]
    assert any(grid["published"] for grid in tables) == expected
    assert ("published value" in supplement.text) == expected
    assert read("explorer", study).variables["cells"].published.notna().any() == expected


@pytest.mark.parametrize(
    "passage",
    [
        "to expect a negative sign",
        "makes the other effects clearer",
        "set by the end of the grid",
        "the method to beat",
        "very badly now and then",
        "only the penalty keeps the estimate finite",
        "fell short",
        "Tuning is right on average",
    ],
)
def test_without_effects_nothing_is_explained_by_them(read, passage):
    notebooks = (source_root() / "notebooks" / f"{name}.ipynb" for name in FOLLOW_METHODS)
    cells = [cell for path in notebooks for cell in json.loads(path.read_bytes())["cells"]]
    assert any(passage in " ".join("".join(cell["source"]).split()) for cell in cells)
    assert passage not in whole(read, "no effect, 50% events")


@pytest.mark.parametrize(
    ("study", "share"), [("huge effects, all separated", "100%"), ("none separated", "0%")]
)
def test_one_scenario_is_not_the_most_separated(read, study, share):
    text = read("penalties", study).text
    assert f", {share} of the data sets were separated" in text
    assert "highest with" not in text
