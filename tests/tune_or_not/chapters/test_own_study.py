"""The results chapters on a reader's study file."""

import re

import matplotlib
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from analysis.study import Study
from tests.tune_or_not.chapters.running import NONSENSE, cells_of, found_in, run_notebook
from tune_or_not.build.contents import OF_A_STUDY
from tune_or_not.chapters import show_figure
from tune_or_not.chapters.figures.data_sets import slope_boxes
from tune_or_not.chapters.output.display import EXHIBIT
from tune_or_not.chapters.output.study_file import describe_method
from tune_or_not.chapters.theme import use_theme

pytestmark = pytest.mark.chapters
# Its factors have the names of the paper's and of a stored column, and its label is Markdown.
AWKWARD = """
from sklearn.tree import DecisionTreeClassifier
from analysis.study import Study, scenario_grid
title = "Awkward"
def generate(rng, n, noise, effect, slope):
    X = rng.normal(size=(n, 2))
    return X, effect * X[:, 0] + (noise == "much") * X[:, 1] ** 2, SLOPES
def tree(data):
    return DecisionTreeClassifier(max_depth=2, random_state=0).fit(data.X, data.y)
study = Study(
    scenario_grid(generate, n=[40, 60], noise=["little", "much"], effect=1, slope=[True, False]),
    replicates=5, methods=METHODS, own_methods={"*my* tree": tree}, validation_rows=200,
    own_measures={"c_index": lambda fit, data, truth: 7.0 + fit.predict(data.X).mean()},
)
"""
STUDIES = {
    "with slopes": AWKWARD.replace("SLOPES", "[1, 0]").replace("METHODS", "['OP', 'D', 'IP']"),
    "a tree alone": AWKWARD.replace("SLOPES", "None").replace("METHODS", "[]"),
}
OURS = re.compile(
    r"paper|β₁|beta_1|five noise|[Ww]ithout noise|E\(Y\)|\ba = |noise_|effect_|slope_"
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")

    def page(chapter, study, without=""):
        (folder / "study.py").write_text(STUDIES[study])
        given = {"study": str(folder / "study.py"), "results_dir": str(folder / "results")}
        return run_notebook(chapter, given, without=without)

    return page


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.parametrize("chapter", OF_A_STUDY)
def test_a_chapter_runs_alone_and_in_her_supplement_speaks_only_of_her_study(read, chapter, study):
    assert found_in(read(chapter, study).text, NONSENSE) == []
    page = read(chapter, study, without="book-only")
    assert found_in(page.everything, OURS) == []
    assert "*my*" not in " ".join(e["caption"] for e in page.exhibits.values())


def test_correlations_name_only_the_oracle_that_ran_and_the_scenarios_that_have_none(tmp_path):
    # Without any effect, the oracle always takes the largest penalty.
    text = STUDIES["with slopes"].replace("[1, 0]", "None").replace("effect=1", "effect=[0, 1]")
    (tmp_path / "study.py").write_text(text.replace('["little", "much"]', '"little"'))
    given = {"study": str(tmp_path / "study.py"), "results_dir": str(tmp_path / "results")}
    page = run_notebook("penalties", given, without="book-only")
    assert "OP" in page.exhibits["figure-a4"]["caption"]
    assert "OEX" not in page.exhibits["figure-a4"]["caption"]
    assert "That leaves out 4 of the 8 scenarios" in page.text


def test_a_penalty_beyond_the_grid_counts_at_its_edge(tmp_path):
    given = {"n": 100, "predictors": 2, "effect": 0.5, "event_rate": 0.1, "noise": 1}
    given |= {"methods": "D,CV-1SE", "replicates": 20, "results_dir": str(tmp_path)}
    found = run_notebook("penalties", given).variables
    penalties = found["runs"].query("method == 'CV-1SE'").penalty
    assert found["at_largest"]["CV-1SE"].value == pytest.approx((penalties > 99.9).mean())
    assert (penalties > 101).any()


def test_her_factors_are_on_the_axes_and_her_measure_replaces_none_of_ours(read):
    page = read("predictions", "with slopes", "book-only")
    assert {"noise = little, much", "slope = False, True", "N = 40, 60"} <= set(page.drawn)
    assert "&#42;my&#42; tree" in page.text
    assert read("discrimination", "with slopes").variables["runs"].c_index.max() <= 1
    rows = read("own_measures", "with slopes").exhibits["table-v1"]["grid"]["rows"]
    assert [row[2][:2] for row in rows] == ["7."] * 4


@pytest.mark.parametrize("chapter", OF_A_STUDY)
def test_the_shown_code_names_none_of_the_papers_factors(chapter):
    for cell in cells_of(chapter):
        tags = cell["metadata"].get("tags", [])
        if "show-input" in tags and "book-only" not in tags:
            assert not re.search("event_rate|n_predictors|effect|noise", "".join(cell["source"]))


def test_a_method_is_described_with_the_settings_that_it_ran_with():
    study = Study(prior_or=(0.5, 2), folds=5, repeats=7, penalties=[0.1, 1, 30])
    assert "λ = 8, " in describe_method(study, "IP")  # (1.96 / log 2)²
    described = describe_method(study, "RCV50")
    assert "3 values from 0.1 to 30. Cross-validation has 5 folds and 7 repeats" in described
    assert "ten-fold" not in described
    assert "only the first 250" in describe_method(study, "LASSO")


def test_long_levels_stay_within_their_panels():
    units = ["intensive care unit of the teaching hospital", "general ward"]
    index = pd.MultiIndex.from_product([[50, 100, 200], units, range(3)])
    runs = index.to_frame(name=["n", "unit", "replicate"]).assign(method="D", slope=1.0)
    with matplotlib.rc_context():
        use_theme()
        figure = slope_boxes(runs.reset_index(drop=True), across="n", down=["unit"])
        figure.draw_without_rendering()
        for ax in figure.axes:
            (title,) = (text for text in ax.findobj(Text) if "unit" in text.get_text())
            assert title.get_window_extent().width < ax.get_window_extent().width


@pytest.mark.parametrize(("top", "is_said"), [(2, True), (5, False)])
def test_a_figure_says_that_it_hides_a_value(shown, top, is_said):
    ax = Figure().subplots()
    ax.plot([1, 2, 3], [1, float("nan"), 4.6])
    ax.axhline(9)
    ax.set_ylim(0, top)
    show_figure(ax.figure, "1", "Slopes.", "A line.")
    assert ("beyond the axes" in shown[0][EXHIBIT]["caption"]) == is_said
