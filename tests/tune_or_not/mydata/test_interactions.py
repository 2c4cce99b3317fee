"""The sentences about a formula's interactions say what statsmodels' fit of it shows."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.stats import chi2

from tune_or_not.files import read_sample
from tune_or_not.mydata import recommendation, tables, wording
from tune_or_not.mydata.compare import compare


@pytest.fixture(scope="module")
def frame():
    rng, size = np.random.default_rng(3), 300
    levels = {"smoke": ["no", "yes"], "gene": ["AA", "Aa", "aa"]}
    levels |= dict.fromkeys(["stage", "last_stage"], ("I", "II", "III"))
    table = pd.DataFrame({name: rng.choice(each, size) for name, each in levels.items()})
    table["age"] = rng.normal(60, 9, size).round()
    table["y"] = 1 * (rng.logistic(size=size) < (table.age - 60) / 9 + (table.smoke == "yes"))
    return table


@pytest.fixture
def analyse(frame, tmp_path):
    frame.to_csv(tmp_path / "data.csv", index=False)

    def run(formula, exposure=None):
        sample = read_sample(tmp_path / "data.csv", "y", formula=formula)
        return compare(sample, exposure=exposure, method="ml", others=())

    return run


def sentence(comparison):
    return recommendation.sentence(comparison, None)


@pytest.mark.parametrize(
    ("formula", "where", "subject"),
    [
        ("smoke * stage * age", "stage is I and age is 0", {"stage": "I", "age": 0}),
        (
            "smoke * last_stage * stage",
            "last_stage is I and stage is I",
            {"last_stage": "I", "stage": "I"},
        ),
        ("smoke * I(age - 50)", "I(age - 50) is 0", {"age": 50}),
        ("smoke + smoke:age", "age is 0", {"age": 0}),
    ],
)
def test_the_odds_ratio_is_that_of_the_subject_named(analyse, frame, formula, where, subject):
    pair = pd.DataFrame({"smoke": ["no", "yes"], **subject})
    fit = smf.logit(f"y ~ {formula}", frame).fit(disp=0)
    (gap,) = np.diff(fit.predict(pair, which="linear"))
    found = sentence(analyse(formula, "smoke"))
    assert f"was {tables.ratio(gap)} (yes vs no;" in found
    assert f"where {where};" in found


def test_a_name_within_the_exposures_is_not_taken_for_it(analyse):
    assert "where age is 0; the model lets it vary with age." in sentence(
        analyse("stage * age", "stage")
    )


@pytest.mark.parametrize(
    ("formula", "exposure"),
    [
        ("smoke * ns(age, df=3)", "smoke"),
        ("smoke * poly(age, 2)", "smoke"),
        ("smoke * C(stage, contr.treatment('III'))", "smoke"),
        ("log(age) + age:smoke", "age"),
        ("poly(age, 1)", "age"),
    ],
)
def test_no_odds_ratio_is_given_for_a_subject_who_cannot_be_named(analyse, formula, exposure):
    assert "has no single odds ratio" in sentence(analyse(formula, exposure))


@pytest.mark.parametrize(
    ("formula", "warns"), [("smoke * age", True), ("smoke * center(age)", False)]
)
def test_an_odds_ratio_at_age_0_comes_with_a_caution(analyse, formula, warns):
    cautions = " ".join(recommendation.cautions(analyse(formula, "smoke")))
    assert ("0 lies outside the values of age" in cautions) == warns


@pytest.mark.parametrize("formula", ["smoke * stage", "stage + smoke:stage"])
def test_the_overall_test_is_that_of_dropping_the_exposure(analyse, frame, formula):
    full, without = (smf.logit(f"y ~ {terms}", frame).fit(disp=0) for terms in (formula, "stage"))
    statistic = 2 * (full.llf - without.llf)
    found = analyse(formula, "smoke").test_of_exposure("ml")
    assert found == pytest.approx((statistic, 3, chi2.sf(statistic, 3)))


@pytest.mark.parametrize("formula", ["smoke + smoke:age", "smoke / stage", "smoke:stage"])
def test_another_predictors_effect_is_not_tested_as_the_exposures(analyse, formula):
    comparison = analyse(formula, "smoke")
    assert "Overall" not in sentence(comparison)
    assert tables.sensitivity_table(comparison)["Overall p"].tolist() == [tables.NONE]
    assert "no overall p-value for smoke" in " ".join(recommendation.cautions(comparison))


@pytest.mark.parametrize(("formula", "is_ratio"), [("stage * age", True), ("stage / age", False)])
def test_odds_ratios_within_groups_are_not_called_ratios_of_them(analyse, formula, is_ratio):
    assert ("× is a ratio of odds" in wording.reported_footnote(analyse(formula))) == is_ratio


@pytest.mark.parametrize(
    ("formula", "slope", "contrast"),
    [
        ("stage * last_stage", "stage[II]:last_stage[III]", "stage II, last_stage III"),
        ("gene * smoke", "gene[Aa]:smoke[yes]", "gene Aa, smoke yes"),
        ("STAGE * smoke", "STAGE[II]:smoke[yes]", "stage II, smoke yes"),
        ("C(smoke, contr.treatment('yes'))", *["C(smoke, contr.treatment('yes'))[no]"] * 2),
    ],
)
def test_a_row_names_its_own_levels(analyse, formula, slope, contrast):
    assert {term.name: term.contrast for term in analyse(formula).terms}[slope] == contrast
