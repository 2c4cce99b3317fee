"""One analysis comes first, chosen by the aim. Values are those of tests/data/inputs/README.md."""

import json
import math
import os
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.stats import chi2

from analysis import fit_method
from analysis.methods import registry
from tune_or_not import references
from tune_or_not.files import read_sample
from tune_or_not.mydata import compare
from tune_or_not.mydata.request import FOR_PREDICTION, label

ALONE = ("--bootstrap", 0)


def flat(text):
    return " ".join(text.split())


def values(fit):
    return [fit["intercept"], *fit["coef"].values()]


@pytest.mark.parametrize(
    ("file", "for_effect"),
    [("clean.csv", "firth"), ("zero_cell.csv", "firth-unbounded"), ("single_event.csv", "firth")],
)
def test_the_aim_and_an_empty_cell_decide(result, inputs, file, for_effect):
    first = read_sample(inputs / file, "y").X.columns[0]
    aims = {
        (): FOR_PREDICTION,
        ("--exposure", first): for_effect,
        ("--prior-or", 0.5, 2): "prior",
        ("--exposure", first, "--prior-or", 0.5, 2): for_effect,
    }
    for options, method in aims.items():
        found = result(file, *options, *ALONE)
        assert found["recommended"]["method"] == method


def test_the_output_opens_with_the_exposures_odds_ratio(command):
    out = flat(command("zero_cell.csv", "--exposure", "X", "--method", "firth")[1])
    assert out.startswith("What to report: Firth")
    # 65/9, with the limits exp(-0.816411) and exp(6.998223), and p = 0.177173
    assert "was 7.22 (1 vs 0; 95% confidence interval 0.44 to 1095; p = 0.18)." in out[:200]
    assert "2/6 vs 0/6" in out
    assert "two finite limits can miss a large effect" in out


def test_no_other_method_takes_the_place_of_an_impossible_one(command):
    status, out, err = command("duplicate_column.csv", "--exposure", "marker")
    assert (status, out) == (1, "")
    assert "'age_months' is collinear" in err


def test_a_known_failure_is_pointed_out_where_it_applies(result):
    def cautions(file, exposure):
        return " ".join(result(file, "--exposure", exposure)["recommended"]["cautions"])

    assert "would have under one event" in cautions("six_clinics.csv", "clinic")
    assert "15% of the subjects were left out" in cautions("missing_values.csv", "age")
    assert "Here" not in cautions("plain.csv", "arm")


def test_ridge_spares_the_exposure_with_a_caution(result, command):
    found = result("plain.csv", "--exposure", "arm", "--method", "ip")
    assert values(found) == pytest.approx([-6.535026, 0.059719, 0.644666, 0.768064], abs=2e-6)
    assert "strong confounding" in " ".join(found["recommended"]["cautions"])
    assert "The exposure was not penalised." in found["methods_paragraph"]
    methods = result("plain.csv", "--exposure", "arm")["methods"]
    assert values(methods["ip"]) == pytest.approx(values(found))
    assert values(methods["wp-all"]) == pytest.approx(values(result("plain.csv", "--method", "wp")))
    beside = command("plain.csv", "--exposure", "arm", "--prior-or", 0.5, 2)[1]
    assert "strong confounding" in flat(beside)


@pytest.mark.parametrize("method", ["avg", "d", "eb", "lasso"])
def test_the_exposure_takes_a_prior_of_its_own_under_any_rule(result, inputs, method):
    data = read_sample(inputs / "plain.csv", "y")
    options = ("--exposure", "arm", "--exposure-prior-or", 0.5, 2, "--method", method)
    fit = fit_method(data.X, data.y, method, prior_or={"arm": (0.5, 2)})
    assert values(result("plain.csv", *options)) == pytest.approx([fit.intercept, *fit.coef])


def test_an_exposure_that_separates_is_offered_what_works(command, result):
    options = ("zero_cell.csv", "--exposure", "x", "--method", "ip")
    status, _, err = command(*options)
    assert status == 1
    assert "separation" in err
    offered = err[err.index("--exposure-prior-or") :].split()[:3]
    assert result(*options, *offered)["converged"]


def test_an_exposure_joins_a_list_of_predictors(result):
    found = result("plain.csv", "--exposure", "arm", "--predictors", "age", "--method", "ml")
    assert list(found["coef"]) == ["arm[B]", "age"]


def test_p_values_are_those_of_r_and_are_left_out_after_tuning(result):
    methods = result("plain.csv", *ALONE)["methods"]
    of_r = {"firth": [0.000534, 0.006892, 0.287923], "ml": [0.000115, 0.002329, 0.240190]}
    for method, expected in of_r.items():
        assert list(methods[method]["p_value"].values()) == pytest.approx(expected, abs=1e-6)
    for method in ("d", "avg"):
        assert methods[method]["p_value"] == dict.fromkeys(["age", "marker", "arm[B]"])
        assert "no p-values" in " ".join(methods[method]["notes"])


@pytest.fixture
def wards(tmp_path):
    rng = np.random.default_rng(5)
    frame = pd.DataFrame({"age": rng.normal(60, 9, 120), "ward": rng.choice([*"ABC"], 120)})
    frame["y"] = 1 * (rng.logistic(size=120) < (frame.age - 60) / 9 + (frame.ward == "C"))
    frame.to_csv(tmp_path / "wards.csv", index=False)
    return frame, tmp_path / "wards.csv"


def test_a_whole_category_and_standard_errors_agree_with_statsmodels(result, command, wards):
    frame, file = wards
    full, reduced = (
        smf.logit(f"y ~ {terms}", frame).fit(disp=0) for terms in ("age + ward", "age")
    )
    statistic = 2 * (full.llf - reduced.llf)
    found = result(file, "--method", "ml")
    expected = {"statistic": statistic, "df": 2, "p_value": chi2.sf(statistic, 2)}
    assert found["tests"] == {"ward": pytest.approx(expected)}
    assert found["se"]["ward[C]"] == pytest.approx(full.bse["ward[T.C]"])
    assert f"overall (2 df) {chi2.sf(statistic, 2):.2f}" in flat(command(file, "--method", "ml")[1])


def test_formulas_are_put_in_words(result, wards):
    found = result("plain.csv", "--formula", "age * arm", "--exposure", "arm")
    firth = [-3.019876, 0.052125, -0.436044, 0.023558]
    assert values(found["methods"]["firth"]) == pytest.approx(firth, abs=2e-6)
    assert f"was {math.exp(firth[2]):.2f} (B vs A;" in found["recommended"]["sentence"]
    assert "where age is 0" in found["recommended"]["sentence"]
    assert "age, arm and the interaction of age with arm." in found["methods_paragraph"]
    found = result(wards[1], "--formula", "bs(age, df=3) + ward", "--exposure", "age")
    assert "has no single odds ratio" in found["recommended"]["sentence"]
    assert "a spline of age (3 degrees of freedom)" in found["methods_paragraph"]


@pytest.mark.parametrize("options", [(), ("--exposure", "clinic"), ("--method", "ce")])
def test_the_paragraph_is_plain_and_its_citations_are_listed(result, options):
    found = result("six_clinics.csv", *options, *ALONE)
    paragraph = found["methods_paragraph"]
    assert not any(sign in paragraph for sign in ("[", "e-0", "_"))
    assert "separated by clinic (B vs A; D vs A; F vs A)" in paragraph
    assert found["references"]
    assert all(entry.split()[0] in paragraph for entry in found["references"])


def test_the_bibliography_has_every_methods_source():
    for method in filter(lambda method: method.source, registry.methods().values()):
        year = references.cite([method.source])[-5:-1]
        assert year.isdigit()
        assert year in references.in_full(method.source)


@pytest.mark.parametrize(
    ("options", "fitted"),
    [
        ((), [FOR_PREDICTION, "ml", "ip"]),
        (("--prior-or", 0.25, 4), ["prior", "ml", FOR_PREDICTION]),
        (("--exposure", "arm"), ["firth", "ml", "wp-all"]),
        (("--exposure", "arm", "--exposure-prior-or", 0.5, 2), ["firth", "ml", "wp-all", "wp"]),
        (("--method", "d"), ["d"]),
    ],
)
def test_only_the_methods_that_are_shown_are_fitted(command, monkeypatch, options, fitted):
    keys, estimate = [], compare._estimate
    monkeypatch.setattr(compare, "_estimate", lambda *args: keys.append(args[1]) or estimate(*args))
    out = command("plain.csv", *options, *ALONE)[1]
    assert keys == fitted
    assert all(f"\n{label(key)}  " in out for key in fitted[1:])


def test_the_sensitivity_of_risks_is_that_of_separate_fits(command, inputs):
    data = read_sample(inputs / "plain.csv", "y")
    ours, ml = (100 * fit_method(data.X, data.y, m).predict(data.X) for m in (FOR_PREDICTION, "ml"))
    gaps = np.abs(ml - ours)
    row = f"ML {ml.min():.1f}% to {ml.max():.1f}% {gaps.mean():.1f} {gaps.max():.1f}"
    assert row in flat(command("plain.csv", *ALONE)[1])


@pytest.mark.parametrize("options", [(), ("--exposure", "clinic"), ("--method", "ce")])
def test_every_printed_caution_is_in_the_json(command, result, options):
    out, found = command("six_clinics.csv", *options)[1], result("six_clinics.csv", *options)
    without_facts = re.sub(r"(?s)- Rows used.*?\n\n", "", out)
    printed = re.findall(r"^- (.*(?:\n  .*)*)", without_facts, re.MULTILINE)
    assert len(printed) > 4
    assert all(flat(line) in json.dumps(found, ensure_ascii=False) for line in printed)


def test_no_result_depends_on_the_hash_seed(inputs):
    command = [sys.executable, "-m", "tune_or_not", "fit", inputs / "plain.csv", "--outcome", "y"]
    command += ["--formula", "arm * center(age) + marker + I(marker**2)", "--exposure", "arm"]
    one, other = (
        subprocess.check_output(
            [*command, "--json", "--bootstrap", "200"], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert one == other


def test_a_penalty_that_falls_on_nothing_is_not_reported_as_ridge(command, result):
    crude = ("--predictors", "arm", "--exposure", "arm")
    status, _, err = command("plain.csv", *crude, "--method", "ip")
    assert status == 1
    assert "no confounder to shrink" in err
    beside = result("plain.csv", *crude, "--prior-or", 0.5, 2)
    assert "no confounder to shrink" in beside["methods"]["prior"]["error"]

    own = result("plain.csv", *crude, "--method", "ip", "--exposure-prior-or", 0.5, 2)
    same = result("plain.csv", "--predictors", "arm", "--method", "ip", "--prior-or", 0.5, 2)
    assert values(own) == pytest.approx(values(same))
    assert "0.50 to 2.00" in own["methods_paragraph"]
    assert "λ = 2" not in own["methods_paragraph"]
    assert "informative" not in own["recommended"]["reason"]


def test_the_first_predictor_is_not_singled_out_in_place_of_the_exposure(command):
    status, _, err = command("plain.csv", "--exposure", "arm", "--method", "avg-x")
    assert status == 1
    assert "--method avg --exposure-prior-or 0.0625 16" in err


@pytest.mark.parametrize(("method", "kind"), [("ml", ""), ("firth", "penalised ")])
def test_the_footnote_names_the_likelihood(command, method, kind):
    expected = f"profile {kind}likelihood intervals, and p-values from {kind}likelihood ratio"
    assert expected in flat(command("plain.csv", "--method", method)[1])


@pytest.mark.parametrize("offset", [(), ("--offset", "marker")])
def test_an_odds_ratio_is_crude_only_without_an_offset(result, offset):
    found = result("plain.csv", "--predictors", "arm", "--exposure", "arm", *offset)
    assert ("crude" in found["recommended"]["sentence"]) == (not offset)


def test_the_methods_paragraph_names_mix_and_its_prior(result):
    paragraph = result("plain.csv", *ALONE)["methods_paragraph"]
    assert "the method MIX" in paragraph
    assert "log-t prior" in paragraph


def test_the_methods_paragraph_tells_only_what_was_done(result):
    paragraph = result("missing_values.csv", "--method", "firth", *ALONE)["methods_paragraph"]
    assert "excluded 3 observations" in paragraph
    assert not any(word in paragraph for word in ("ridge", "cross-validation", "tuning"))


def test_a_prediction_model_from_few_events_is_told_to_get_more_data(command):
    assert "advises more data" in flat(command("plain.csv", "--bootstrap", 0)[1])  # 14 events
    assert "advises more data" not in flat(command("plain.csv", "--exposure", "arm")[1])


@pytest.mark.parametrize(("term", "is_told"), [("arm:age", True), ("I(age**2)", False)])
def test_the_weak_priors_interval_is_doubted_for_a_term_of_a_product(command, term, is_told):
    out = command("plain.csv", "--exposure", "arm", "--formula", f"arm + age + {term}")[1]
    assert ("can miss badly" in flat(out)) == is_told
