"""The five chapters of results follow from their cell tagged `data`."""

import re
from functools import cache

import pandas as pd
import pytest

from tests.tune_or_not.chapters.running import NONSENSE, cells_of, found_in, run_notebook, swapped
from tests.tune_or_not.chapters.slow_routes import SOME

pytestmark = pytest.mark.chapters
SWAP = swapped("D", "IP", "runs")
CLAIMS = {
    "penalties": [
        "They fall instead",
        "Yet D chose the smallest",
        "tuning does what it should",
    ],
    "coefficients": ["the method to beat", "very badly now and then", "IP's never did"],
    "predictions": ["whether the prior suits the truth", "enough to settle the contest"],
    "calibration": ["Tuning is right on average", "steadily too bold", "steadiness wins"],
    "discrimination": [],
}


@cache
def read(chapter, edit, whole):
    """Return the text and the exhibits, and of the variables only the estimates."""
    page = run_notebook(chapter, {} if whole else SOME, edit)
    page.variables = {k: v for k, v in page.variables.items() if hasattr(v, "mcse")}
    return page


@pytest.mark.parametrize("chapter", CLAIMS)
def test_with_d_and_ip_swapped_a_chapter_says_the_opposite_or_nothing(chapter):
    whole = chapter == "predictions"  # its first reading needs more scenarios than `SOME`
    before, after = (read(chapter, edit, whole).text for edit in ("", SWAP))
    assert [claim for claim in CLAIMS[chapter] if claim not in before or claim in after] == []
    assert found_in(after, NONSENSE) == []
    sentences = re.split(r"(?<=[.?]) (?=[A-Z])", re.sub(r"\[[^]]*\]\(#.*?\)", "", before))
    numbers = [s for s in sentences if re.search(r"\b(D|IP)\b.* \d", s) and "{abbr}" not in s]
    assert numbers
    assert [sentence for sentence in numbers if sentence in after] == []


def test_with_d_and_ip_swapped_a_table_swaps_its_columns_and_its_record():
    before, after = (
        read("predictions", edit, True).exhibits["table-a3"]["grid"] for edit in ("", SWAP)
    )
    before, after = (
        pd.DataFrame(grid["rows"], columns=[text for text, _ in grid["header"][0]])
        for grid in (before, after)
    )
    assert after[["D", "IP"]].to_numpy().tolist() == before[["IP", "D"]].to_numpy().tolist()
    records = [cell.split(" / ")[::-1] for cell in before["IP against D"]]
    assert [cell.split(" / ") for cell in after["IP against D"]] == records


@pytest.mark.parametrize("chapter", CLAIMS)
def test_only_the_shown_cell_tagged_data_reads_the_replicates(chapter):
    reads = re.compile(r"results\.(per_replicate|values|table|summary|curves)\b")
    (cell,) = [cell for cell in cells_of(chapter) if reads.search("".join(cell["source"]))]
    assert cell["metadata"]["tags"] == ["data", "show-input"]


@pytest.mark.parametrize(
    ("chapter", "variable", "measure"),
    [
        ("penalties", "with_op", "spearman_op"),
        ("penalties", "log_spread", "mad_log_penalty"),
        ("coefficients", "errors", "rmse_beta1"),
        ("predictions", "errors", "rmse_prediction"),
        ("calibration", "median", "slope_median"),
        ("calibration", "distance", "rmsd_log_slope"),
        ("calibration", "within", "spearman_slope"),
        ("discrimination", "c_index", "c_index_mean"),
    ],
)
def test_a_chapters_estimates_are_those_of_the_archives_summary(
    chapter, variable, measure, stored, level
):
    found = read(chapter, "", False).variables[variable][["D", "AIC"]].value
    found = found.reindex(pd.MultiIndex.from_frame(pd.DataFrame(level)))
    assert found.T.to_numpy() == pytest.approx(stored(measure, ["D", "AIC"]), rel=1e-4, abs=1e-6)
