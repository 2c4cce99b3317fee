"""After a reader's edit of a shown cell, a chapter's words follow or are visibly left out."""

import re

import numpy as np
import pandas as pd
import pytest

from analysis.study import Study, load_results, scenario_grid
from tests.tune_or_not.chapters.running import NONSENSE, found_in, run_notebook
from tune_or_not.chapters import posterior
from tune_or_not.chapters.output.guards import UNSUPPORTED

pytestmark = pytest.mark.chapters
LEVELS = {"n": [100, 500], "predictors": 2, "effect": 1, "event_rate": 0.1, "noise": 0}
MEDIAN = {f"measure = {usual} ": "measure = median_absolute_error " for usual in ("rmse", "rmsd")}
SECOND = {"coefficient = 1 ": "coefficient = 2 "}
ADDED = {"with_methods({})": "with_methods({'Mine': lambda data: data.path.fit(5.0)})"}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("results"))

    def page(chapter, edit, replicates=1000):
        given = LEVELS | {"replicates": replicates, "results_dir": folder}
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(posterior, "DRAWS", 200)
            found = run_notebook(chapter, given, replace=edit)
        assert found_in(found.text, NONSENSE) == []
        return found

    return page


@pytest.fixture(scope="module")
def archived():
    return load_results(Study(scenario_grid(**LEVELS)))


def test_the_median_absolute_error_is_computed_and_named(read, archived):
    page = read("coefficients", MEDIAN)
    medians = np.nanmedian(abs(archived.values("beta1", "IP") - 2.08), axis=1)
    assert page.exhibits["figure-4"]["caption"].startswith("Median absolute error of β₁,")
    assert (
        f"prior's median absolute error is {medians.min():.2f} to {medians.max():.2f}" in page.text
    )
    assert not re.search("RMSE|[Rr]oot mean|Table S1", page.everything)
    assert UNSUPPORTED in page.text  # where the book explains the RMSE's outliers


@pytest.mark.parametrize(
    ("chapter", "stale"),
    [
        ("predictions", "RMSE|[Rr]oot mean squared|Table S5"),
        ("calibration", "RMSD (counts|of|with(out)? noise)|Root mean squared|Table S9"),
        ("rescue", "RMSE"),
        ("example", "root mean squared"),
    ],
)
def test_other_chapters_follow_the_measure(read, chapter, stale):
    before, after = (read(chapter, edit, 100) for edit in ({}, MEDIAN))
    assert after.everything != before.everything
    assert not re.search(stale, after.everything)


def test_the_second_coefficient_is_computed_and_named(read, archived):
    page = read("coefficients", SECOND)
    errors = np.sqrt(np.nanmean((archived.values("beta2", "IP") - 1.39) ** 2, axis=1))
    figure = page.exhibits["figure-4"]
    assert figure["caption"].startswith("Root mean squared error of β₂,")
    assert "true value is 1.39 times $a$." in figure["caption"]
    assert "[Table S3](#table-s3)" in figure["caption"]
    assert f"prior's RMSE is {errors.min():.2f} to {errors.max():.2f}" in figure["alt"]
    assert not re.search("β₁|first|unbalanced", page.text.partition("## The two coefficients")[0])


@pytest.mark.parametrize(
    ("chapter", "of_the_first"),
    [
        ("rescue", "the paper's own target"),
        ("discussion", "estimate of β₁"),
    ],
)
def test_other_chapters_follow_the_coefficient(read, chapter, of_the_first):
    before, after = (read(chapter, edit).text for edit in ({}, SECOND))
    assert of_the_first in before
    assert of_the_first not in after
    assert "β₁" not in after


@pytest.mark.parametrize(
    ("chapter", "tables"),
    [
        ("coefficients", []),
        ("predictions", ["table-a3"]),
        ("calibration", []),
        ("discrimination", []),
        ("rescue", ["table-b5"]),
        ("supplement", ["table-s1", "table-s5", "table-s11"]),
    ],
)
def test_an_added_method_appears(read, chapter, tables):
    page = read(chapter, ADDED, 20)
    assert "This run adds Mine to the methods" in page.text
    assert "Mine" in page.drawn or chapter in ("supplement", "rescue")  # no figure of the study
    for table in tables:
        assert "Mine" in page.exhibits[table]["shown_csv"]


@pytest.mark.parametrize(("chapter", "labels"), [("benchmark", 3), ("real_data", 1)])
def test_an_added_method_is_in_every_figure_beyond_the_paper(read, chapter, labels):
    page = read(chapter, ADDED, 20)
    assert page.drawn.count("Mine") >= labels


def test_a_paragraph_that_no_longer_holds_is_visibly_left_out(read):
    section = read("benchmark", ADDED, 20).text.partition("## Why methods fail")[2]
    assert section.lstrip().startswith(UNSUPPORTED)


def test_an_added_method_with_a_fixed_penalty_is_said_to_be_left_out(read):
    assert "This chapter leaves out Mine" in read("penalties", ADDED, 20).text


def test_a_chapter_computes_only_the_methods_that_it_shows(tmp_path):
    given = LEVELS | {"n": 41, "replicates": 2, "results_dir": str(tmp_path)}
    shown = set(run_notebook("coefficients", given).variables["runs"].method)
    stored = pd.concat(map(pd.read_parquet, tmp_path.rglob("*.parquet")))
    assert len(shown) == 10
    assert set(stored.method) == {*shown, "(curves)"}
