"""Programs, notebooks and results of release 1.0.0 keep working."""

import io
import json
import pickle
import shutil
import sys

import matplotlib
import pandas as pd
import pytest

from analysis.study import load_results, run_study
from analysis.study.storage import archive
from tests.released import surface

FROZEN = json.loads((surface.HERE / "surface.json").read_text())
KEYS = ["event_rate", "n_predictors", "n", "effect", "noise", "method", "measure"]


def test_public_names_take_the_same_arguments():
    today = surface.signatures()
    for name, released in FROZEN["signatures"].items():
        assert [p for p in today[name] if p in released] == released, name
        positional = [p for p in released if p[1] != "KEYWORD_ONLY"]
        assert today[name][: len(positional)] == positional, name
        assert all(p[2] is not None for p in today[name] if p not in released), name


@pytest.mark.parametrize(
    ("part", "describe"),
    [
        ("flags", surface.flags),
        ("json_keys", surface.json_keys),
        (
            "notebook_parameters",
            lambda: surface.notebook_parameters(surface.HERE.parents[1] / "notebooks"),
        ),
    ],
)
def test_nothing_has_gone(part, describe):
    today = describe()
    for name, released in FROZEN[part].items():
        assert set(released) - set(today[name]) == set(), name


def test_pickled_fits_predict_and_give_intervals():
    fits, model = pickle.loads((surface.HERE / "fits.pickle").read_bytes())
    expected = json.loads((surface.HERE / "fits.json").read_text())
    X, _ = surface.people()
    for name, fit in fits.items():
        assert fit.predict(X[:3]) == pytest.approx(expected[name]["risks"])
        for ours, theirs in zip(fit.conf_int(), expected[name]["limits"], strict=True):
            assert ours == pytest.approx(theirs, rel=1e-5)
        assert "ward[B]" in str(fit.summary())
    assert model.predict_proba(X[["age"]][:3])[:, 1] == pytest.approx(expected["model"])


def assert_whole(folder, name):
    """The shards are untouched, and the new summary has every released row as it was."""
    released = surface.HERE / "stored" / name
    for shard in released.rglob("*.parquet"):
        assert (folder / shard.relative_to(released)).read_bytes() == shard.read_bytes()
    old, new = (pd.read_csv(place / "summary.csv") for place in (released, folder))
    assert list(new) == list(old)
    pd.testing.assert_frame_equal(old[KEYS].merge(new, how="left"), old)


def test_a_folder_of_simulate_opens_without_computing(tmp_path, capsys):
    folder = shutil.copytree(surface.HERE / "stored" / "simulate", tmp_path / "copy")
    methods = json.loads((folder / "provenance.json").read_text())["methods"]
    for _ in range(2):
        surface.output_of("simulate", "--out", folder, *surface.SIMULATE, "--methods", *methods)
        assert "Computing 0 of 24" in capsys.readouterr().err
        assert_whole(folder, "simulate")


def test_a_folder_serves_some_of_its_methods_and_can_be_extended(tmp_path, capsys):
    folder = shutil.copytree(surface.HERE / "stored" / "simulate", tmp_path / "copy")
    command = ["simulate", "--out", folder, *surface.SIMULATE, "--methods", "IP", "D"]
    surface.output_of(*command)
    assert "Computing 0 of 24" in capsys.readouterr().err
    surface.output_of(*command, "--replicates", 15)
    assert "Computing 6 of 30" in capsys.readouterr().err


def test_an_archive_opens(tmp_path, monkeypatch):
    folder = surface.HERE / "stored" / "archive"
    monkeypatch.setattr(archive, "location", lambda: folder)
    results = load_results(surface.archived_study(), tmp_path / "unused")
    assert not (tmp_path / "unused").exists()
    old = pd.read_csv(folder / "summary.csv")
    new = pd.read_csv(io.BytesIO(results.summary_csv()))
    pd.testing.assert_frame_equal(old[KEYS].merge(new, how="left"), old)
    assert results.curves().value.notna().all()


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a fingerprint holds bytecode")
def test_a_folder_with_a_readers_functions_opens_without_computing(tmp_path, capsys):
    folder = shutil.copytree(surface.HERE / "stored" / "own", tmp_path / "copy")
    run_study(surface.own_study(), folder)
    assert "Computing 0 of 12" in capsys.readouterr().err
    assert_whole(folder, "own")


@pytest.mark.chapters
@pytest.mark.parametrize("name", FROZEN["notebook_parameters"])
def test_a_downloaded_notebook_runs(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    namespace = {"__name__": "__main__"}
    with matplotlib.rc_context():
        for cell in json.loads((surface.HERE / "notebooks" / name).read_text("utf-8"))["cells"]:
            if cell["cell_type"] == "code":
                exec("".join(cell["source"]), namespace)
    assert "text/plain" in capsys.readouterr().out
