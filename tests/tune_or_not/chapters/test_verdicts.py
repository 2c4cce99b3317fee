"""A verdict on the paper needs the paper's settings, its scenarios, and more than noise."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from analysis.study import Study, load_results, scenario_grid
from tests.tune_or_not.chapters.conftest import FACTORS
from tests.tune_or_not.chapters.running import NONSENSE, found_in, run_notebook, swapped
from tests.tune_or_not.chapters.slow_routes import BETA, PRACTICAL, RISK, RMSD, TUNED, signs
from tests.tune_or_not.chapters.test_odd_studies import OTHER_SETTINGS
from tune_or_not.chapters.original import conclusions, published
from tune_or_not.chapters.original.judging import Judge
from tune_or_not.chapters.original.replication import Replication
from tune_or_not.chapters.parameters.results import LazyResults
from tune_or_not.chapters.statistics.comparison import Count, WinTieLoss
from tune_or_not.resources import source_root

ONE = scenario_grid(n=100, predictors=2, effect=1, event_rate=0.1, noise=0)
LEVELS = {f: np.array([getattr(s, f) for s in scenario_grid()]) for f in FACTORS}


@pytest.fixture(scope="module")
def whole():
    return load_results(Study())


@pytest.fixture(scope="module")
def verdicts():
    return SimpleNamespace(**run_notebook("conclusions", {}).variables)


@pytest.fixture(scope="module")
def archived():
    """A function that reads methods' values in the paper's scenarios from summary.csv."""
    rows = pd.read_csv(source_root() / "results" / "summary.csv")
    wide = rows.pivot(index=list(FACTORS), columns=["measure", "method"], values="value")
    wide = wide.loc[list(zip(*LEVELS.values(), strict=True))]
    return lambda measure, methods: wide[measure][methods].to_numpy().T


def test_the_main_claim_counts_clear_differences(whole, verdicts):
    quiet, strong = LEVELS["noise"] == 0, LEVELS["effect"] == 1
    first, second, risk, rmsd = (
        signs(whole, measure, "IP", "D") for measure in (BETA, "rmse_beta2", RISK, RMSD)
    )
    support = [first > 0, risk[quiet & strong] > 0, risk[quiet] >= 0, rmsd[quiet] > 0]
    main = verdicts.claims[verdicts.claims.number == "Main"]
    for check, wins in zip(main.itertuples(), support, strict=True):
        assert check.evidence.startswith(f"{wins.sum()} of {wins.size} "), check.claim
        assert check.passed == (3 * wins.sum() >= 2 * wins.size)
    counts = (list(second[~strong & ~quiet]).count(sign) for sign in (1, 0, -1))
    assert verdicts.records[1]["β₂"] == WinTieLoss(*counts)


def test_with_d_and_ip_swapped_the_main_claim_fails():
    text = run_notebook("conclusions", {}, swapped("D", "IP", "runs", "summary")).text
    assert "The main claim does not hold" in text


def test_each_set_of_definitions_reads_its_own_columns(verdicts, archived):
    printed, suspected, on_logs = (c.set_index("claim").evidence for c in verdicts.checks.values())
    doubled = [rule + "-2" if rule in ("AIC", "GCV") else rule for rule in TUNED]
    for evidence, rules, mad, rmsd in (
        (printed, TUNED, "mad_penalty", RMSD),
        (suspected, doubled, "mad_penalty", "rmsd_log_linear_slope"),
        (on_logs, doubled, "mad_log_penalty", "rmsd_log_linear_slope"),
    ):
        means = archived(mad, rules).mean(1)
        leader = f"{TUNED[means.argmin()]} {means.min():.3g},"
        assert evidence["AIC has the smallest mean MAD"].startswith(leader)
        means = archived(rmsd, [*rules, "IP", "WP", "FLIC"])[:, LEVELS["noise"] == 1].mean(1)
        leader = f"{PRACTICAL[means.argmin()]} {means.min():.3g},"
        assert evidence["With noise AIC comes next"].startswith(leader)


def test_the_chapter_counts_every_verdict(verdicts):
    table = verdicts.verdicts
    assert table.index.tolist() == ["Main", *map(str, range(1, 14))]
    printed = table["As printed"]
    of_abstract = verdicts.claims.number[["ip_estimates_better", "against_op"]]
    assert of_abstract.tolist() == ["Main", "4"]
    assert "against the oracles" in verdicts.statements["4"]
    assert verdicts.held == Count(list(printed[1:]).count("holds"), 13, "statement")


def test_each_claim_counts_the_comparisons_that_it_words(verdicts, archived):
    def rises(values, factor):
        levels = LEVELS[factor]
        return values[..., levels == levels.max()] > values[..., levels == levels.min()]

    mad, fixed = archived("mad_penalty", TUNED), ["IP", "WP", "FLIC"]
    ip, wp, firth = archived(BETA, ["IP", "WP", "FC"])
    excess = archived(RISK, ["WP", "FLIC"]) / archived(RISK, "IP")
    medians = archived("slope_median", fixed)
    expected = {
        "MAD of λ falls with stronger effects": rises(-mad, "effect"),
        "MAD of λ rises with noise": rises(mad, "noise"),
        "MAD of λ falls with N": rises(-mad, "n"),
        "MAD of λ falls with K": rises(-mad, "n_predictors"),
        "The rank correlation with OEX's λ is negative": archived("spearman_oex", TUNED) < 0,
        "The rank correlation with OP's λ is negative": archived("spearman_op", TUNED) < 0,
        "OEX's MAD is below OP's": archived("mad_penalty", "OEX") < archived("mad_penalty", "OP"),
        "IP's RMSE is below Firth's": ip < firth,
        "IP's is below every tuned method's": ip < archived(BETA, TUNED).min(0),
        "Firth's is below WP's": firth < wp,
        "Noise raises the RMSE": rises(archived(RISK, PRACTICAL), "noise"),
        "WP and FLIC are worse than IP": excess > 1,
        "But by less than 15%": excess < 1.15,
        "Noise lowers those medians": rises(-medians, "noise"),
        "The rank correlation of λ with the slope exceeds 0.5": archived("spearman_slope", TUNED)
        > 0.5,
        "Mean c-indices span under 0.02": np.ptp(archived("c_index_mean", PRACTICAL), axis=0)
        < 0.02,
    }
    evidence = verdicts.checks["As printed"].set_index("claim").evidence
    for claim, wins in expected.items():
        assert evidence[claim].startswith(f"{wins.sum()} of {wins.size} "), claim


def made_up(columns, error=0.0, replicates=100, scenarios=72):
    """Return a judge of made-up values in the paper's first scenarios, and their table."""
    values = pd.DataFrame(columns, published.DESIGN)[:scenarios]
    rows = values.melt(var_name="method", ignore_index=False).reset_index()
    study = Study(published.SCENARIOS[:scenarios], replicates)
    judge = Judge(rows.assign(measure="any", mcse=error), None, study)
    return judge, judge.table("any")[list(columns)]


@pytest.mark.parametrize(("wins", "passed"), [(48, True), (47, False)])
def test_a_whole_replication_needs_two_thirds_of_the_estimates(wins, passed):
    judge, table = made_up({"D": 1.0 * (np.arange(72) >= wins)}, error=9, replicates=1000)
    check = judge.below("", table.D, 1)  # the others equal 1, and a tie does not count
    assert check.passed is passed
    assert check.evidence.startswith(f"{wins} of 72 ")


@pytest.mark.parametrize(
    ("gap", "scenarios", "passed"),
    [
        (6, 72, True),
        (-6, 72, False),
        (3, 72, None),  # the difference has a standard error of √2
        (-3, 72, None),
        (6, 48, True),
        (6, 47, None),
        (-6, 25, False),
        (-6, 24, None),  # the 48 that are absent could still make two thirds
    ],
)
def test_a_smaller_run_settles_only_what_its_open_comparisons_cannot_change(gap, scenarios, passed):
    judge, table = made_up({"IP": 0.0, "D": gap}, error=1, scenarios=scenarios)
    assert judge.below("", table.IP, table.D).passed is passed


@pytest.mark.parametrize(("rises", "passed"), [(True, True), (False, False)])
def test_a_trend_runs_from_the_lowest_level_to_the_highest(rises, passed):
    sizes = published.DESIGN.get_level_values("n").map({100: 1.0, 250: 9.0, 500: 5.0})
    judge, table = made_up({"D": sizes})
    assert judge.trend("", table, "n", rises).passed is passed


@pytest.mark.parametrize(
    ("expected", "more", "passed"),
    [
        (["IP", "D"], {}, True),
        (["IP", "WP"], {}, False),
        (["D"], {"error": 0.1}, False),
        (["D"], {"error": 10}, None),
        (["D"], {"scenarios": 71}, None),
    ],
)
def test_a_ranking_needs_all_its_scenarios_and_clear_gaps(expected, more, passed):
    judge, table = made_up({"D": 2.0, "IP": 1.0, "WP": 3.0}, **more)
    assert judge.rank("", table, expected).passed is passed


def test_an_open_claim_leaves_its_statement_open():
    outcomes = ([True], [False], [True, False, None], [True, None], [False, None])
    verdicts = ["holds", "does not hold", "holds in part", "remains open", "remains open"]
    assert list(map(conclusions.verdict, outcomes)) == verdicts


def test_fewer_replicates_never_contradict_the_whole_replication(verdicts):
    results = load_results(Study(replicates=100))
    runs = results.per_replicate(["IP", "D", "OEX"])
    fewer = conclusions.check_conclusions(results.summary(), runs, results.study, {})
    pairs = set(zip(verdicts.checks["As printed"].passed, fewer.passed, strict=True))
    assert pairs == {(True, True), (False, False), (True, None), (False, None)}


def test_one_scenario_settles_no_conclusion():
    paper = Replication(LazyResults(Study(ONE, 50)))
    claims = paper.conclusions(paper.summary(), paper.per_replicate(["IP", "D", "OEX"]))
    assert set(claims.verdict[["ip_estimates_better", "against_op"]]) == {"remains open"}


@pytest.mark.parametrize(
    ("study", "reason"),
    [
        (Study(scenario_grid(n=50)), "none of its scenarios"),
        (Study(ONE, prior_or=(0.5, 2)), "is not the paper's"),
        (Study(ONE, penalties=[0.1, 1]), "is not the paper's"),
        (Study(ONE, folds=5), "is not the paper's"),
        (Study(ONE, repeats=5), "is not the paper's"),
        (Study(ONE, validation_rows=500), "is not the paper's"),
        (Study(ONE, replicates=49), "from chance"),
    ],
)
def test_another_study_gets_no_verdict_and_computes_nothing(study, reason):
    paper = Replication(SimpleNamespace(study=study))  # it has no results to ask for
    assert reason in paper.why_not_comparable
    assert paper.summary().empty
    assert paper.per_replicate(["D"]).empty


@pytest.mark.parametrize("chapter", ["agreement", "conclusions", "deviations"])
@pytest.mark.parametrize(
    "parameters",
    [
        OTHER_SETTINGS,
        {"n": 100, "predictors": 2, "effect": 1, "event_rate": 0.1, "noise": 0, "replicates": 50},
    ],
    ids=["other settings", "one scenario"],
)
def test_a_rerun_draws_no_conclusion_and_refers_only_to_what_it_shows(chapter, parameters):
    page = run_notebook(chapter, parameters)
    assert found_in(page.text, NONSENSE) == []
    assert set(re.findall(r"\(#([\w-]+)\)", page.text)) <= set(page.exhibits)
    assert not re.search(r"Suspected|main claim (holds|does)|Most disagreements", page.text)
    assert ("is not the paper's" in page.text) == (parameters is OTHER_SETTINGS)
