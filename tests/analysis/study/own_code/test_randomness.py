"""Each data set gets its own random numbers, and other shared state is refused."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import kstest

from analysis.study import run_study
from analysis.study.storage import inventory
from analysis.study.storage.keys import part_keys
from tests.analysis.study.own_code.studies import numbers, study_of

SHARED = {
    "global": "rng = np.random.default_rng(1)\ndef number(): return rng.random()",
    "philox": "rng = np.random.Generator(np.random.Philox(1))\ndef number(): return rng.random()",
    "spawned": "rng = np.random.default_rng(1)\ndef number(): return rng.spawn(1)[0].random()",
    "legacy": "rng = np.random.RandomState(1)\ndef number(): return rng.normal() ** 2",
    "stdlib": "rng = random.Random(1)\ndef number(): return rng.gauss(0, 1) ** 2",
    "np.random": "def number(): return np.random.uniform()",
    "random": "def number(): return random.random()",
    "imported from np.random": "from numpy.random import rand\ndef number(): return rand()",
    "imported from random": "from random import random as number",
    "scipy": "from scipy.stats import uniform\nlaw = uniform()\ndef number(): return law.rvs()",
    "closure": "number = (lambda rng: lambda: rng.random())(np.random.default_rng(1))",
    "default": "def number(rng=np.random.default_rng(1)): return rng.random()",
    "bound": "number = np.random.default_rng(1).random",
    "attribute": "class A:\n rng = np.random.default_rng(1)\ndef number(): return A.rng.random()",
    "module": "import my_helper\ndef number(): return my_helper.number()",
    "from a module": "from my_helper import number",
}


@pytest.mark.parametrize(
    ("kind", "role"), [*((kind, "method") for kind in SHARED), ("global", "measure")]
)
def test_a_shared_generator_gives_each_data_set_its_own_stream(kind, role, computed, monkeypatch):
    whole = numbers(study_of(SHARED[kind], role))
    assert len(set(whole)) == 12
    key = part_keys(study_of(SHARED[kind], role))
    np.random.seed(None)
    assert part_keys(study_of(SHARED[kind], role)) == key
    monkeypatch.setattr(inventory, "_block_size", lambda *_: 5)
    assert numbers(study_of(SHARED[kind], role), "other shards") == whole


def test_streams_are_uniform_and_differ_by_seed_and_by_method(computed):
    study = study_of(SHARED["global"], replicates=200)
    twins = dict.fromkeys(("mine", "twin"), study.own_methods["mine"])
    results = run_study(replace(study, methods=[], own_methods=twins), "a", progress=False)
    mine, twin = (results.values("penalty", label)[0] - 1 for label in twins)
    assert kstest(mine, "uniform").pvalue > 0.001
    for pair in ((mine, twin), (mine[1:], mine[:-1])):
        assert abs(np.corrcoef(pair)[0, 1]) < 0.25
    assert set(mine).isdisjoint(numbers(study_of(SHARED["global"].replace("(1)", "(2)"))))


def test_two_real_workers_agree_with_one_process(request):
    cell = "rng = np.random.default_rng(1)\ndef number(): return rng.random() + np.random.rand()"
    two = numbers(study_of(cell), "two", workers=2)
    request.getfixturevalue("computed")
    assert numbers(study_of(cell)) == two


STATEFUL = {
    "counter": "calls = []\ndef number():\n calls.append(1)\n return len(calls)",
    "seeds": "seeds = np.random.SeedSequence(1)\n"
    "def number(): return np.random.default_rng(seeds.spawn(1)[0]).random()",
    "unseeded": "def number(): return np.random.default_rng().random()",
    "made late": "@functools.cache\ndef rng(): return np.random.default_rng(1)\n"
    "def number(): return rng().random()",
    "imported late": "def number():\n import my_helper\n return my_helper.number()",
    "first call": "kept = {}\n"
    "def method(data): return kept.setdefault('fit', fit_ridge(data.X, data.y))",
}


@pytest.mark.parametrize("size", [10, 1])
@pytest.mark.parametrize("kind", STATEFUL)
def test_other_shared_state_is_refused(kind, size, computed, monkeypatch):
    monkeypatch.setattr(inventory, "_block_size", lambda *_: size)
    with pytest.raises(RuntimeError, match=r"method 'mine' gave another result.*data\.seed"):
        numbers(study_of(STATEFUL[kind]))


def test_a_measure_or_a_population_with_state_is_refused(computed):
    with pytest.raises(RuntimeError, match="measure 'mine' gave another result"):
        numbers(study_of(STATEFUL["counter"], "measure"))
    with pytest.raises(RuntimeError, match="population's own rng"):
        numbers(study_of(STATEFUL["counter"], "population"))
