"""The chapter "Your own study": its parameters, and leaders that agree with its table."""

import numpy as np
import pytest

from tests.tune_or_not.chapters.running import run_notebook
from tune_or_not.build.contents import read_contents
from tune_or_not.chapters import planned
from tune_or_not.resources import source_root

DEFAULTS = next(p.defaults for p in read_contents(source_root()) if p.name == "your_study")
FILE = {"predictor_file": str(source_root() / "tests" / "data" / "inputs" / "plain.csv")}
DESIGN = (
    *("rows", "events", "strength", "true_predictors", "noise_predictors"),
    *("smallest_penalty", "largest_penalty", "grid_points"),
)


def simulate(given):
    of_the_plan = {name[5:]: value for name, value in given.items() if name.startswith("plan_")}
    others = ("c_index", "predictor_file", "coefficients", "file_options")
    return planned.simulate_plan(**of_the_plan, **{name: given[name] for name in others})


def read_population(given):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(planned, "plan_study", lambda population, *_, **__: population)
        return simulate(given)


def read_setting(given, population):
    study = planned.read_design(population, **{name: given[name] for name in DESIGN})
    return study.scenarios, study.penalties


@pytest.mark.chapters
def test_a_readers_method_is_judged_in_each_scenario(tmp_path):
    edit = """
runs = results.per_replicate(["IP", "IP"])  # a twin of IP, which is far off in large samples
runs.loc[len(runs) // 2 :, "method"] = "smoothed"
runs.loc[(runs.method == "smoothed") & (runs.n > 100), ["beta1", "mse_prediction"]] += 5
"""
    small = {
        "plan_n": 60,
        "plan_predictors": 2,
        "plan_replicates": 20,
        "replicates": 8,
        "workers": 1,
    }
    page = run_notebook("your_study", small | {"results_dir": str(tmp_path)}, edit)
    assert page.text.count("tied in 1 and worse in 1 of the 2 scenarios") == 2
    error = np.sqrt(np.mean((page.variables["results"].values("beta1", "IP")[0] - 2.08) ** 2))
    rows = {row[0]: row[1] for row in page.exhibits["table-o2"]["grid"]["rows"]}
    assert rows["IP"].startswith(f"{error:.3f} (")


def test_a_files_doubts_are_settled_in_file_options(tmp_path, shown):
    file = tmp_path / "people.csv"
    ages = [*range(40, 70), 999, 999]
    file.write_text("age;sex\n" + "".join(f"{age},5;{'fm'[age % 2]}\n" for age in ages[:-2]))
    file.write_text(file.read_text() + "999;f\n999;m\n")
    given = DEFAULTS | {"predictor_file": str(file), "coefficients": "sex[m]=0.5, age=0.03"}
    with pytest.raises(ValueError, match=r'--missing.*999.*file_options \{"missing"'):
        read_population(given)
    population = read_population(given | {"file_options": '{"missing": [999]}'})
    scenarios, grid = read_setting(given | {"grid_points": 3, "smallest_penalty": 0.1}, population)
    assert scenarios[0].population.X.tolist() == [[age % 2, age + 0.5] for age in ages[:-2]]
    assert grid.tolist() == pytest.approx([0.1, 10, 1000])
    faults = [("events", 15), ("rows", "few"), ("grid_points", 0)]
    faults += [("smallest_penalty", 0), ("smallest_penalty", "low"), ("largest_penalty", 1e-4)]
    for name, value in faults:
        with pytest.raises(ValueError, match=f"^{name} "):
            read_setting(given | {name: value}, population)


@pytest.mark.parametrize("coefficients", [None, "arm[B]=0.5, age=0.03", '{"age": 0}'])
def test_a_file_serves_both_parts_and_is_announced_once(coefficients, shown):
    given = DEFAULTS | FILE | {"coefficients": coefficients, "noise_predictors": 0}
    population = read_population(given)
    (scenario, _), _ = read_setting(given, population)
    assert scenario.coef.tolist() == population.coef.tolist()
    assert (population.c_index == pytest.approx(0.75)) == (coefficients is None)
    assert sum("resampled" in bundle["text/plain"] for bundle in shown) == 1


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("plan_n", "100,200"),
        ("plan_predictors", 0),
        ("plan_event_rate", 20),
        ("plan_replicates", 1),
        ("c_index", "high"),
    ],
)
def test_a_fault_names_the_notebooks_parameter(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        simulate(DEFAULTS | {name: value})
