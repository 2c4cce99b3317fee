"""A reader's functions reach the workers whole, and their values and errors come back."""

import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

from analysis import fit_firth
from analysis.study import Study, run_study
from analysis.study.storage.keys import part_keys
from tests.analysis.study.own_code.studies import SCENARIO, numbers, study_of
from tests.released import cases
from tune_or_not_engine.storage import workers


def test_missing_values_of_a_measure_are_counted_and_extreme_ones_are_kept(computed):
    measures = {
        "some": lambda fit, data, truth: fit.coef[0] if data.y[0] else np.nan,
        "infinite": lambda fit, data, truth: -np.inf if data.y[0] else 1.0,
        "huge": lambda fit, data, truth: 1.23456789e60,
        "tiny": lambda fit, data, truth: 1e-60,
    }
    study = Study([SCENARIO], 12, methods=["IP"], own_measures=measures)
    has_value = np.array([SCENARIO.draw(study.seed, at)[0].y[0] for at in range(12)]) > 0
    assert 0 < has_value.sum() < 12
    for _ in ("computed", "stored"):
        rows = run_study(study, "out", progress=False).per_replicate()
        value = pd.read_csv("out/summary.csv").set_index("measure").value
        assert value.some_missing == pytest.approx(1 - has_value.mean(), 1e-5)
        assert value.some == pytest.approx(rows.beta1[has_value].mean(), 1e-4)
        assert (value.infinite, value.infinite_missing) == (-np.inf, 0)
        assert np.isneginf(rows.infinite).tolist() == has_value.tolist()
        assert (rows.huge[0], rows.tiny[0]) == pytest.approx((1.23456789e60, 1e-60), 2e-5, 0)


def test_infinity_in_a_released_folder_is_restored_and_can_be_extended(computed):
    shutil.copytree(Path(cases.__file__).parent / "format2/infinite", "old")
    study = replace(cases.own_study("infinite"), replicates=15)
    rows = run_study(study, "old", progress=False).per_replicate()
    assert {at for label, at in computed if label != "FC"} <= {*range(12, 15), 9, 11}
    assert rows.unbounded.tolist() == np.where(rows.beta1 > 2, np.inf, 1).tolist()
    assert np.isinf(rows.unbounded[rows.replicate < 9]).any()


def test_a_fit_that_a_function_holds_reaches_the_worker_with_its_rows(computed):
    pilot = fit_firth([[0], [0], [1], [1]], [0, 0, 0, 1])
    measures = {"mine": lambda fit, data, truth: pilot.conf_int()[0, 1]}
    study = Study([SCENARIO], 2, methods=["IP"], own_measures=measures)
    key = part_keys(study)
    assert numbers(study) == pytest.approx([pilot.conf_int()[0, 1]] * 2, 2e-5)
    assert part_keys(study) == key


SCRIPT = """
from functools import cache, cached_property, lru_cache
from analysis.study import Scenario, Study, run_study
from sklearn.linear_model import LogisticRegression
from scipy.special import expit
from analysis import Fit

@cache
def factorial(n):
    return n * factorial(n - 1) if n else 1

class Mine:
    @cached_property
    def one(self):
        return 2 * expit(0)

    @lru_cache(4)
    def two(self):
        return 2

    def __call__(self, data):
        model = LogisticRegression().fit(data.X, data.y)
        return Fit(model.intercept_, model.coef_, factorial(3) + self.one + self.two())

study = Study([Scenario(0.25, 2, 60)], 2, methods=[], own_methods={"mine": Mine()})
print(run_study(study, "out", workers=1).values("penalty", "mine"))
"""


def test_a_script_may_use_caches_and_scipys_functions():
    Path("script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert done.stdout == "[[9. 9.]]\n", done.stderr


def test_editing_a_cached_function_changes_the_key():
    cell = "class A:\n @functools.cached_property\n def x(self): return 1\n"
    cell += "@functools.cache\ndef number(): return A().x + 2"
    keys = {str(part_keys(study_of(cell.replace(old, "3")))) for old in ("1", "2", "nothing")}
    assert len(keys) == 3


@pytest.mark.parametrize(
    ("cell", "report"),
    [
        ("def number(): raise SystemExit('enough')", "SystemExit: enough"),
        (
            "class A:\n def __reduce__(self): return open, ('absent.txt',)\n"
            "import collections\nheld = collections.deque([A()])\ndef number(): return held",
            "FileNotFoundError.*absent.txt",
        ),
        ("import threading\nlock = threading.Lock()\ndef number(): return lock", "cannot be sent"),
    ],
)
def test_the_real_error_is_reported(cell, report, computed):
    with pytest.raises((RuntimeError, ValueError), match=report):
        numbers(study_of(cell))


def test_processes_that_a_method_starts_end_with_the_run(capfd):
    """Left to itself, a worker would wait for this pool for ever."""
    cell = """
import loky
def number():
    child = loky.get_reusable_executor(1, timeout=None).submit(os.getpid).result()
    Path("child").write_text(str(child))
    print("printed in a worker")
    return 1
"""
    assert numbers(study_of(cell, replicates=2)) == [1, 1]
    with suppress(psutil.NoSuchProcess):
        assert psutil.Process(int(Path("child").read_text())).status() == psutil.STATUS_ZOMBIE
    assert "printed in a worker" in capfd.readouterr().out


@pytest.mark.skipif(sys.platform == "win32", reason="loky has no exit codes there")
def test_a_worker_that_exits_is_not_said_to_lack_memory(monkeypatch):
    monkeypatch.setattr(workers, "_ATTEMPTS", 1)
    with pytest.raises(RuntimeError, match=r"same shard, with EXIT\(3\)\. What"):
        numbers(study_of("def number(): os._exit(3)", replicates=2))
