"""Studies in which a function of the reader's plays a part."""

from analysis.study import Scenario, Study, run_study

SCENARIO = Scenario(0.25, 2, 60)
HEADER = """
import functools, importlib, itertools, os, random
from pathlib import Path
import numpy as np
from analysis import Fit, fit_ridge
from analysis.study import PaperPopulation
def method(data): return Fit(0, [1, 1], penalty=1 + number())
def measure(fit, data, truth): return number()
class Population(PaperPopulation):
    def draw(self, *arguments): return super().draw(*arguments) * (1 + number())
"""


def study_of(cell, role="method", replicates=12):
    """Return a study in which `number()`, as a notebook's cell defines it, plays that role."""
    names = {"__name__": "__main__"}
    exec(HEADER + cell, names)
    scenario = Scenario(0.25, 2, 60, population=names["Population"]())
    return Study(
        [scenario if role == "population" else SCENARIO],
        replicates,
        methods=["IP"],
        own_methods={"mine": names["method"]} if role == "method" else {},
        own_measures={"mine": names["measure"]} if role == "measure" else {},
        validation_rows=100,
    )


def numbers(study, folder="out", workers=1):
    rows = run_study(study, folder, workers=workers, progress=False).per_replicate()
    if study.own_methods:
        return (rows.penalty[rows.method == "mine"] - 1).tolist()
    return (rows.mine if study.own_measures else rows.beta1).tolist()
