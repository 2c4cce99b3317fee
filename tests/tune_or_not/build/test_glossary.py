import re
from dataclasses import replace

import pytest
import yaml

from analysis.methods import registry
from tune_or_not.build.glossary import read_glossary
from tune_or_not.chapters.labels import MEASURES, SYMBOLS
from tune_or_not.references import bibliography
from tune_or_not.resources import source_root


@pytest.fixture(scope="module")
def glossary():
    return read_glossary(source_root())


def test_every_method_measure_and_symbol_is_defined_once(glossary):
    entries = [entry for section in glossary.values() for entry in section]
    codes = [code for entry in entries for code in (*entry.codes, *entry.measures)]
    assert len(set(codes)) == len(codes)
    assert set(codes) >= {*registry.methods(), *MEASURES, *SYMBOLS.values()} - {"Noise"}
    assert len({entry.anchor for entry in entries}) == len(entries)
    assert all(re.fullmatch(r"term(-[a-z0-9]+)+", entry.anchor) for entry in entries)
    assert all(entry.text.endswith(".") for entry in entries)
    assert {entry.source for entry in entries} <= {"", *bibliography()}


def test_every_entry_of_the_bibliography_is_cited():
    patterns = (
        "notebooks/*.ipynb",
        "book/*.md",
        "book/*.yml",
        "analysis/**/*.py",
        "tune_or_not/**/*.py",
    )
    paths = [path for pattern in patterns for path in source_root().glob(pattern)]
    text = " ".join(path.read_text("utf-8") for path in paths)
    assert [key for key in bibliography() if key not in text] == []


def test_no_note_outlives_its_method():
    notes = yaml.safe_load((source_root() / "book/glossary.yml").read_text("utf-8"))["methods"]
    variants = {label for note in notes.values() for label in note.get("variants", ())}
    assert {*notes, *variants} <= set(registry.methods())


def test_a_new_method_needs_no_entry_of_its_own(monkeypatch):
    new = replace(registry.methods()["D"], label="NEW", description="a rule", in_full="at length")
    methods = {**registry.methods(), "NEW": new}
    monkeypatch.setattr(registry, "methods", lambda: methods)
    (entry,) = (it for it in read_glossary(source_root())["methods"] if it.term == "NEW")
    assert (entry.name, entry.text, entry.codes) == ("a rule", "At length.", ("NEW",))
