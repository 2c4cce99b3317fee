"""The commands that the advice gives, run as they are printed."""

import os
import re
import shlex
import shutil
import subprocess

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from analysis import fit_firth, fit_method, fit_ridge
from analysis.methods.dataset import Dataset
from analysis.models.separation import unbounded_sides
from analysis.study.cases import HARD
from analysis.study.one_effect import ExposureScenario
from tune_or_not.cli import main
from tune_or_not.resources import source_root

NOTEBOOK = nbformat.read(source_root() / "notebooks" / "advice.ipynb", as_version=4)
TEXT = "\n".join(cell.source for cell in NOTEBOOK.cells)
COMMANDS = re.search(r"library\(glmnet\).*?(?=```)", TEXT, re.DOTALL)[0]
LOGISTF, MIX = re.findall(r"(?ms)^```r\n(.*?)```", TEXT)


@pytest.fixture
def d(tmp_path):
    """Patients among whom none of the exposed has the event, also saved as d.csv."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"x1": 1 * (np.arange(120) < 12), "x2": rng.normal(size=120).round(2)})
    table["y"] = (1 - table.x1) * (rng.random(120) < expit(table.x2 - 1))
    table.to_csv(tmp_path / "d.csv", index=False)
    return table


def printing(commands):
    return f"d <- read.csv('d.csv'); cat({{{commands}}})"


def test_logistf_gives_firths_odds_ratios(d, tmp_path):
    rscript = os.getenv("RSCRIPT_WITH_LOGISTF") or pytest.skip("Set RSCRIPT_WITH_LOGISTF.")
    (tmp_path / "script.R").write_text(printing(LOGISTF))
    printed = subprocess.check_output([rscript, "script.R"], cwd=tmp_path, text=True)
    fit = fit_firth(d[["x1", "x2"]], d.y)
    found = np.array(printed.split(), float).reshape(3, 3).T[1:]
    assert found == pytest.approx(np.exp(np.c_[fit.coef, fit.conf_int()]), rel=1e-3)


def test_glm_shows_where_a_continuous_exposure_separates(tmp_path, run_r):
    drawn = [ExposureScenario("long-tailed exposure", 0, 3).draw(0, n)[0] for n in range(60)]
    doses = np.c_[[0.0] * 996 + [1, 1, 2, 3]]  # quasi-complete separation, at which glm converges
    drawn.append(Dataset(doses, 1.0 * (np.arange(1000) < 10)))
    for number, data in enumerate(drawn):
        pd.DataFrame(data.X).assign(y=data.y).to_csv(tmp_path / f"{number}.csv", index=False)
    loop = """for (n in 0:60) cat(suppressWarnings(coef(summary(
        glm(y ~ ., binomial, read.csv(paste0(n, ".csv")))))[2, 1:2]), "\\n")"""
    coef, se = np.loadtxt(run_r(loop, tmp_path).splitlines()).T
    seems_infinite = se > 100
    sides = np.array([unbounded_sides(data.problem, 0) for data in drawn])
    assert 10 < seems_infinite.sum() < 50
    assert seems_infinite[-1]
    assert sides[seems_infinite, 1 * (coef[seems_infinite] > 0)].all()
    assert np.mean(seems_infinite == sides.any(axis=1)) > 0.95


def test_mix_in_r_gives_the_risks(d, tmp_path, run_r):
    shutil.copy(source_root() / "r" / "mix.R", tmp_path)
    found = np.array(run_r(printing(MIX), tmp_path).split(), float)
    X = d[["x1", "x2"]]
    assert found == pytest.approx(fit_method(X, d.y, "MIX").predict(X), abs=1e-4)


@pytest.mark.parametrize(("more", "title"), [([], "averaged"), (["--exposure", "x1"], "Firth")])
def test_the_program_reads_a_spreadsheet(d, tmp_path, monkeypatch, capsys, more, title):
    monkeypatch.chdir(tmp_path)
    d.to_excel("patients.xlsx", index=False)
    command = re.search(r"(?s)```shell\n\./run (.*?)```", TEXT)[1].replace("\\\n", "")
    assert main([*shlex.split(command), *more]) == 0
    assert title in re.search("What to report.*", capsys.readouterr().out)[0]
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize("case", [case for case in HARD if case.name.endswith("raw")])
def test_the_advised_penalties_predict_like_ours_and_glmnets_own_do_not(case, tmp_path, run_r):
    truth = []
    ours = []
    for number in range(12):
        data, known = case.draw(0, number, 10)
        table = pd.DataFrame(data.X).rename(columns=lambda at: f"x{at + 1}")
        table.assign(y=data.y).to_csv(tmp_path / f"{number}.csv", index=False)
        truth.append(expit(known.eta))
        ours.append(fit_ridge(data.X, data.y, "D").predict(data.X))
    advised = COMMANDS.replace("x1 + x2", " + ".join(table))
    default = re.sub(r",\s+lambda = .*\)", ")", advised)

    def risks(commands):
        loop = f"""set.seed(1)
            for (n in 0:11) {{ d <- read.csv(paste0(n, ".csv")); cat({{ {commands} }}, "\\n") }}"""
        return np.loadtxt(run_r(loop, tmp_path).splitlines())

    def error(found):
        return np.sqrt(np.mean((np.array(found) - truth) ** 2))

    assert error(risks(advised)) < 1.15 * error(ours) < error(risks(default))
