"""The design, the supplement and the chapters on what replicates, against the archive's summary."""

import numpy as np
import pytest

from tests.tune_or_not.chapters.running import NONSENSE, found_in, run_notebook, swapped
from tests.tune_or_not.chapters.slow_routes import BETA, RISK, SOME
from tune_or_not.chapters.original import replication
from tune_or_not.chapters.statistics.comparison import Count

pytestmark = pytest.mark.chapters


@pytest.fixture(scope="module")
def cells(results):
    return replication.agreement(results.summary(), results.study)


def test_design(results):
    page = run_notebook("design", SOME)
    found = page.variables
    assert ["Sample size N", "100 and 500"] in page.exhibits["table-a2"]["grid"]["rows"]
    assert "0.7 to 25.0 expected events per predictor" in page.text  # 10 / 15, and 50 / 2
    events = results.values("events", "IP")
    assert found["too_few_events"] == Count((events <= 1).sum(), events.size)
    statuses = np.array([results.values("status", method) for method in set(found["shown"])])
    assert f"In all, {(statuses != 'ok').sum()} fits" in page.text
    assert found["repairs"].beta10 == pytest.approx(0.69 / (2 * 9.674), rel=0.02)


def test_a_supplementary_table_has_the_papers_layout_and_both_values(stored):
    before, after = (
        run_notebook("supplement", SOME, edit).exhibits
        for edit in ("", swapped("D", "IP", "summary"))
    )
    s5 = before["table-s5"]["grid"]
    headings, first = [text for text, _ in s5["header"][0]], s5["rows"][0]
    assert first[:4] == ["2", "100", "1", "0"]
    assert s5["published"][0][4:7] == ["405", "493", "514"]
    ours = round(1e4 * stored(RISK, "D")[8])
    assert first[headings.index("D")] == str(ours)
    assert after["table-s5"]["grid"]["rows"][0][headings.index("IP")] == str(ours)
    assert before["table-s6"]["csv"] is None


def test_agreement(cells):
    page = run_notebook("agreement", SOME)
    agrees = cells.z.between(-3, 3) & ~cells.too_noisy
    assert f"we agree with {agrees.sum():,} of the {len(cells):,} cells" in page.text
    table, s9 = page.variables["by_table"], cells[cells.table == "S9"]
    classes = table[["Agree", "Ours higher", "Ours lower", "Too noisy"]]
    assert classes.sum(axis=1).tolist() == table.Cells.tolist()
    assert table.index.tolist() == ["S1", "S3", "S5", "S7", "S9", "S11"]
    higher = (s9.disagrees & (s9.value > s9.published)).sum()
    assert table["Ours higher"].S9 == higher != table["Ours lower"].S9

    other = run_notebook("agreement", SOME, swapped("D", "IP", "summary"))
    assert other.variables["agree"] < agrees.sum() - 50
    assert found_in(other.text, NONSENSE) == []


def test_deviations(results, stored, level, cells):
    found = run_notebook("deviations", SOME).variables
    assert found["agreeing"]["Ours"] > found["agreeing"]["β₁₀ = 0.36"]
    assert found["x8_mean_truncated"] < found["x8_mean"] == pytest.approx(146, abs=2)  # as printed
    assert found["repairs"].least_eigenvalue < 0 < found["repairs"].least_without_z14

    of_rules = cells.method.isin(["AIC", "GCV"]) & cells.measure.isin([BETA, "rmse_beta2", RISK])
    assert found["doubled"].agrees.sum() > found["as_printed"].agrees.sum()
    assert found["as_printed"].agrees.sum() == cells.agrees[of_rules].sum()
    factor = stored(RISK, "GCV-2") / stored(RISK, "GCV")
    assert sorted(found["factor"]["GCV"]) == pytest.approx(sorted(factor), rel=1e-4)
    assert found["by_linear"].count > found["by_text"].count
    assert found["by_text"].total == 7 * len(results.scenarios)

    assert found["empty_cell"] == pytest.approx((1 - 0.2 / (1 + np.exp(3.05))) ** 100)
    assert found["with_n_less_1"] < found["with_n"]  # a smaller penalty
    rate, noisy = stored("separation"), level["noise"] == 1
    assert found["from_noise"] == pytest.approx(max(rate[noisy] - rate[~noisy]))
    assert found["impossible"].count > 0


def test_the_floor_from_percentiles_never_exceeds_a_true_rmsd():
    edit = "theirs = results.summary(methods=['D', 'IP', 'OP', 'AIC', 'FLIC'])"
    found = run_notebook("deviations", SOME | {"replicates": 49}, edit).variables
    assert found["impossible"].count == 0 < found["impossible"].total
