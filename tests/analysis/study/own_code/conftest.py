import importlib
import sys

import pytest

from analysis.study.storage import runner
from tune_or_not_engine.storage import pickling, workers

HELPER = "import numpy as np\nrng = np.random.default_rng(1)\ndef number(): return rng.random()"


@pytest.fixture(autouse=True)
def helper_modules(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "my_helper.py").write_text(HELPER)
    importlib.invalidate_caches()
    yield
    sys.modules.pop("my_helper", None)


@pytest.fixture
def computed(monkeypatch):
    """Send the jobs as to a worker, but run them here, and list the rows that they compute."""
    rows = []

    def locally(compute, jobs, _):
        for job, sent in [(job, pickling.dumps(job, True)) for job in jobs]:
            rows.extend((label, at) for label in job.parts for at in job.replicates)
            yield job, workers.call(compute, sent)

    monkeypatch.setattr(runner, "locally", locally)
    return rows
