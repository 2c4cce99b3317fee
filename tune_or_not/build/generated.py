"""The computed parts of prose pages. A line `% generated: NAME` in a page stands for one."""

import importlib
import inspect
import re
import shlex
from collections.abc import Callable, Mapping
from importlib.metadata import version
from itertools import groupby
from pathlib import Path

from analysis.study.storage.archive import read_provenance
from tune_or_not.build import glossary, source
from tune_or_not.build.chapters import Exhibit
from tune_or_not.build.citation import KEY
from tune_or_not.build.site import book_citation
from tune_or_not.paper.parameters import refuse_unknown

# scikit-learn adds these to every estimator.
_NOT_OURS = "   :exclude-members: set_fit_request, set_predict_request, set_score_request"
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z$\[{\"])")


def fill_in(text: str, root: Path, exhibits: list[Exhibit], given: Mapping[str, str]) -> str:
    """Return a page's Markdown with its generated parts filled in."""
    parts: dict[str, Callable[..., str]] = {
        "api": _api,
        "bibtex": lambda key: _bibtex(root, key),
        "book-bibtex": lambda: _book_citation(root),
        "citing-parts": lambda: _citing_parts(root, exhibits),
        "command": lambda: _command(given),
        "exhibits": lambda: _exhibits(exhibits),
        "glossary": lambda section: glossary.as_myst(glossary.read_glossary(root)[section]),
        "provenance": _provenance,
        "source": lambda: _source(root),
    }

    def part(match: re.Match[str]) -> str:
        name, *arguments = match[1].split()
        refuse_unknown([name], parts)
        return parts[name](*arguments)

    return re.sub(r"^% generated: (.+)$", part, text, flags=re.MULTILINE)


def _api(module_name: str) -> str:
    module = importlib.import_module(module_name)
    lines = ["```{eval-rst}", f".. currentmodule:: {module_name}"]
    for name in sorted(module.__all__, key=lambda name: not name.islower()):  # functions first
        member = getattr(module, name)
        if inspect.isclass(member):
            lines += ["", f".. autoclass:: {name}", "   :members:", _NOT_OURS]
        elif callable(member):
            lines += ["", f".. autofunction:: {name}"]
    return "\n".join([*lines, "```"])


def _bibtex(root: Path, key: str) -> str:
    entries = (root / "book" / "references.bib").read_text("utf-8").split("\n\n")
    return "```bibtex\n" + "".join(entry for entry in entries if f"{{{key}," in entry) + "\n```"


def _book_citation(root: Path) -> str:
    citation = book_citation(root)
    return f"""\
> {citation.reference()}

```bibtex
{citation.bibtex()}```

:::{{div}} online-only
For a reference manager, download it as <a href="files/{KEY}.bib" download>BibTeX</a> or
<a href="files/{KEY}.ris" download>RIS</a>.
:::"""


def _citing_parts(root: Path, exhibits: list[Exhibit]) -> str:
    citation, (commit, _) = book_citation(root), source.commit(root)
    book = f"{citation.byline} ({citation.released.year}), version {citation.version}"
    book += f", commit {commit[:10]}" if commit else ""
    figure = next((exhibit["name"] for exhibit in exhibits), "Figure 1")
    return (
        f"> {figure} in {book}.\n\n"
        "For a rerun, give the command as well. Its seed and parameters determine its results.\n\n"
        f"> Our rerun of {book}, with `tune-or-not book -p replicates 50 -p seed 7`."
    )


def _source(root: Path) -> str:
    repository, (commit, changed) = book_citation(root).repository, source.commit(root)
    text = f"The repository is at <{repository}>. " if repository else ""
    if commit:
        text += f"This copy was built from commit `{commit}`"
        text += ", with changes that were not committed." if changed else "."
    else:
        text += "This copy was not built from a git checkout, so its commit is not known."
    if not source.source_files(root):
        return text
    return f"""\
{text} The site holds <a href="files/{source.ARCHIVE}" download>an archive of the source</a>, with
the stored results. On Linux or macOS, with Python 3.11 or later:

```shell
tar xzf {source.ARCHIVE} && cd {source.FOLDER}
./run book
./run test
```"""


def _command(given: Mapping[str, str]) -> str:
    options = [word for name, text in given.items() for word in ("-p", name, text)]
    remark = (
        "It sets parameters, so its results can differ from those of the archive."
        if given
        else "It sets no parameter, so the results of the study are those of the archive."
    )
    return (
        f"This copy was built by version {version('tune-or-not')} with the command below. "
        f"{remark}\n\n```shell\n{shlex.join(['tune-or-not', 'book', *options])}\n```"
    )


def _exhibits(exhibits: list[Exhibit]) -> str:
    """List each chapter's figures and tables by the first sentences of their captions."""
    blocks = []
    for page, group in groupby(exhibits, key=lambda exhibit: exhibit["page"]):
        command = f"papermill notebooks/{page}.ipynb out.ipynb"
        items = "\n".join(
            f"- [{it['name']}](#{it['label']}) {_SENTENCE_END.split(it['caption'])[0]}"
            for it in group
        )
        blocks.append(f":::{{div}} exhibit-list\n**{{doc}}`{page}`** `{command}`\n\n{items}\n:::")
    return "\n\n".join(blocks)


def _provenance() -> str:
    record = read_provenance()
    versions = ", ".join(f"{name} {number}" for name, number in record["versions"].items())
    checksums = "\n".join(f"{digest}  {name}" for name, digest in record["checksums"].items())
    return (
        f"The archive holds {record['replicates']:,} data sets a scenario, drawn with seed "
        f"{record['seed']}. It is in format {record['format']} and was computed by version "
        f"{record['numerics']} of the numerical code, with {versions}. "
        f"The SHA-256 checksums of its files are:\n\n```text\n{checksums}\n```"
    )
