"""Stored rows serve only while a reader's functions still give them."""

import platform
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from analysis.methods import registry
from analysis.study import Study, run_study, stored_rows
from analysis.study.side import side_studies
from tests.analysis.study.own_code.studies import numbers, study_of
from tests.released import cases
from tune_or_not_engine.storage import fingerprint
from tune_or_not_engine.storage.fingerprint import holds_user_code

OUTSIDE = {
    "file": "def number(): return float(Path('number.txt').read_text())",
    "cached file": "@functools.cache\ndef number(): return float(Path('number.txt').read_text())",
    "environment": "def number(): return float(os.environ['MY_NUMBER'])",
    "module": "def number(): return importlib.import_module('my_helper').NUMBER",
}


def set_number(value, monkeypatch):
    Path("number.txt").write_text(str(value))
    Path("my_helper.py").write_text(f"NUMBER = {value}")
    sys.modules.pop("my_helper", None)
    monkeypatch.setenv("MY_NUMBER", str(value))


@pytest.mark.parametrize("kind", OUTSIDE)
def test_a_change_outside_the_code_recomputes_that_method(kind, computed, monkeypatch, capsys):
    def run(value, replicates=12):
        set_number(value, monkeypatch)
        computed.clear()
        found = numbers(study_of(OUTSIDE[kind], replicates=replicates))
        assert found == pytest.approx([value] * replicates)
        return "rows of mine, which will be computed again" in capsys.readouterr().err

    assert not run(2, replicates=30)
    assert run(2.001)
    assert "IP" not in dict(computed)
    assert not run(2.001)
    assert computed == [("mine", 9), ("mine", 11)]
    assert not run(2.001, replicates=30)  # the shards beyond the 12 were marked too


@pytest.mark.parametrize("role", ["measure", "population"])
def test_a_changed_measure_or_population_recomputes_everything(role, computed, monkeypatch):
    found = []
    for value, folder in ((1, "out"), (3, "out"), (3, "new")):
        set_number(value, monkeypatch)
        results = run_study(study_of(OUTSIDE["file"], role), folder, progress=False)
        found.append(results.summary_csv() + results.curves().to_csv().encode())
    assert found[0] != found[1] == found[2]


def test_the_other_parts_of_a_stale_shard_are_kept(computed, monkeypatch):
    study = study_of(OUTSIDE["file"], replicates=8)  # IP, the curves and `mine` share a shard
    set_number(1, monkeypatch)
    before = run_study(study, "out", progress=False)
    set_number(2, monkeypatch)
    shards = {path: path.read_bytes() for path in Path("out").rglob("*.parquet")}
    assert numbers(study) == [2] * 8
    computed.clear()
    after = run_study(replace(study, own_methods={}), "out", progress=False)
    assert computed == []
    assert shards == {path: path.read_bytes() for path in shards}
    rows = stored_rows(study, "out").query("method == 'mine'")
    assert rows.groupby("outdated").penalty.agg(list).to_dict() == {True: [2] * 8, False: [3] * 8}
    set_number(1, monkeypatch)
    assert numbers(study) == [1] * 8
    pd.testing.assert_frame_equal(after.per_replicate("IP"), before.per_replicate("IP"))
    pd.testing.assert_frame_equal(after.curves(), before.curves())


@pytest.mark.parametrize(("calls", "recomputed"), [("'IP'", 0), ("'WP'", 12)])
def test_a_raised_version_recomputes_only_the_functions_that_it_moves(
    calls, recomputed, computed, monkeypatch, capsys
):
    study = study_of(f"def method(data): return data.path.fit({calls})")
    study = replace(study, methods=["WP"])
    before = numbers(study)
    weak = registry.methods()["WP"]
    corrected = replace(weak, fit=lambda data: data.path.fit(9), version=2, correction="It is 9.")
    monkeypatch.setitem(registry.methods(), "WP", corrected)
    computed.clear()
    assert numbers(study) == ([8] * 12 if recomputed else before)
    assert [label for label, _ in computed].count("mine") == recomputed + 2  # two are checked
    assert "1 of WP. Version 2 will be computed beside it. It is 9." in capsys.readouterr().err
    rows = stored_rows(study, "out").query("method == 'WP'")
    assert rows.groupby("version").penalty.agg(list).to_dict() == {1: [0.5] * 12, 2: [9] * 12}


@pytest.fixture
def change_python(monkeypatch):
    """Give all bytecode another hash, and Python another version."""

    def change(version):
        parts = fingerprint._parts
        monkeypatch.setattr(platform, "python_version", lambda: version)
        monkeypatch.setattr(
            fingerprint,
            "_parts",
            lambda value: (parts(value), version) if hasattr(value, "co_code") else parts(value),
        )

    return change


@pytest.mark.parametrize("role", ["method", "measure", "population"])
def test_stored_rows_serve_under_another_python(role, computed, change_python):
    def run():
        results = run_study(study_of("def number(): return 1", role), "out", progress=False)
        return results.summary_csv() + results.curves().to_csv().encode()

    before = run()
    for version in ("3.98.0", "3.99.0"):
        change_python(version)
        computed.clear()
        assert run() == before
        assert {at for _, at in computed} <= {9, 11}


@pytest.mark.parametrize("release", ["format1", "format2", "2.0.0"])
def test_released_rows_serve_under_another_python(release, computed, change_python):
    shutil.copytree(Path(cases.__file__).parent / release / "own", "old")
    change_python("3.99.0")
    run_study(cases.own_study(), "old", progress=False)
    assert {at for label, at in computed if label != "FC"} <= {9, 11}
    assert {at for label, at in computed if label == "FC"} == set(range(12))


def test_another_python_takes_no_rows_of_another_edit(computed, change_python):
    def first_row(value, folder):
        """The edits differ only in a row that is never checked."""
        cell = f"def method(data): return Fit(0, [1, 1], penalty=2 if data.replicate else {value})"
        return numbers(study_of(cell), folder)[0] + 1

    assert [first_row(3, "one"), first_row(3, "two"), first_row(4, "two")] == [3, 3, 4]
    assert numbers(study_of("def number(): return 1"), "other") == [1] * 12
    change_python("3.99.0")
    assert [first_row(3, "one"), first_row(4, "one")] == [3, 4]
    assert first_row(5, "two") == 5
    assert numbers(study_of("def number(): return 2"), "other") == [2] * 12


def test_the_books_studies_have_nothing_to_check():
    studies = Study(), *side_studies(Study()).values()
    assert not any(holds_user_code(study.scenarios) for study in studies)
