"""Reduce the site's pages to plain HTML documents for print: the article and its supplement.

An element with `data-call="f(x)"` becomes the call `#f(x)[its content]` of a function in the
Typst template; `book/print/filter.lua` does that step.
"""

import json
import re
from collections.abc import Iterator, Mapping
from copy import copy
from pathlib import Path
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup, SoupStrainer, Tag

from tune_or_not.build.contents import Page

_ONLINE = (
    ".online-only, .toctree-wrapper, .cell, .headerlink, .table-tools, .question, .signposts, "
    ".citation > .label, .backrefs, #things-to-try, script, style"
)
_HEADINGS = ["h1", "h2", "h3", "h4", "h5"]
_SUPPLEMENT, _REFERENCES = "Supplement", "references"  # as in _toc.yml

Labels = dict[str, dict[str, int]]  # by document


def printable(site: Path, pages: list[Page], moved: Mapping[str, list[str]]) -> dict[str, str]:
    """Return the article as "book" and, if any page is for it, the "supplement".

    `moved` names, by page, the sections that go from the first to the second.
    """
    chapters: dict[str, dict[str, Tag]] = {"book": {}, "supplement": {}}
    for page in (page for page in pages if page.is_printed):
        article = read_article(site, page, without=_ONLINE)
        article.select("section")[0].insert(0, Tag(name="span", attrs={"id": ""}))
        chapters["supplement" if page.part == _SUPPLEMENT else "book"][page.name] = article
        if sections := moved.get(page.name):
            chapters["supplement"][page.name] = _split_off(article, sections)
    if not chapters["supplement"]:
        del chapters["supplement"]
    elif references := chapters["supplement"].pop(_REFERENCES, chapters["book"].get(_REFERENCES)):
        chapters["supplement"][_REFERENCES] = copy(references)
    labels = {  # with the number of the chapter that each is in; the front page has none
        name: {
            f"{page}--{tag['id']}": number
            for number, (page, it) in enumerate(found.items(), start=name != "book")
            for tag in it.select("[id]")
        }
        for name, found in chapters.items()
    }
    targets: dict[str, set[str]] = {name: set() for name in chapters}
    for name, found in chapters.items():
        for title, article in found.items():
            for holder, target in _relink(article, title, name, labels):
                targets[holder].add(target)
    return {name: _document(it, targets[name], pages[0].name) for name, it in chapters.items()}


def _split_off(article: Tag, sections: list[str]) -> Tag:
    """Move some sections into a chapter of their own. A rerun may lack any of them."""
    chapter = Tag(name="section")
    title = Tag(name="h1")
    title.string = article.select("h1")[0].get_text()
    chapter.append(title)
    for section in article.select(", ".join(f"section#{name}" for name in sections)):
        section.select("h2, h3")[0].name = "h2"
        chapter.append(section.extract())
    return chapter


def _document(chapters: dict[str, Tag], targets: set[str], front: str) -> str:
    html = "" if front in chapters else '<div data-call="title-page()"></div>'
    for page, article in chapters.items():
        for work in article.select(".citation"):
            if f"{page}--{work['id']}" not in targets:
                work.extract()
        _convert_equations(article)
        _convert_blocks(article)
        _anchor(article, page, targets)
        html += _front_matter(article) if page == front else article.decode_contents()
    return html


def read_article(site: Path, page: Page, without: str) -> Tag:
    """Return the content of a built page, less the elements that `without` selects."""
    html = (site / f"{page.name}.html").read_text("utf-8")
    # The colours of code are most of a page's elements, and would take most of the time.
    html = re.sub(r'<span class="[a-z][a-z12]?">([^<]*)</span>', r"\1", html)
    article = BeautifulSoup(html, "html.parser", parse_only=SoupStrainer("article")).select(
        "article.bd-article"
    )[0]
    for element in article.select(without):
        element.extract()
    return article


def _relink(article: Tag, page: str, document: str, labels: Labels) -> Iterator[tuple[str, str]]:
    """Point links at labels, and yield each label after the name of the PDF that holds it."""
    for link in article.select("a[href]"):
        url = urlsplit(str(link["href"]))
        link.attrs.pop("title", None)
        if url.scheme:
            continue
        target = f"{url.path.removesuffix('.html') or page}--{unquote(url.fragment)}"
        holder = next((name for name in (document, *labels) if target in labels[name]), None)
        if holder is None:
            link.append(" (online)" if url.path.endswith(".html") else "")
            link.unwrap()
            continue
        yield holder, target
        link.attrs = {"href": f"#{target}"}
        if holder != document:
            _call(link, "elsewhere", holder, target, labels[holder][target], tag="span")


def _call(element: Tag, function: str, *arguments: str | int, tag: str = "div") -> None:
    quoted = ", ".join(json.dumps(argument, ensure_ascii=False) for argument in arguments)
    element.name = tag
    element["data-call"] = f"{function}({quoted})"


def _convert_equations(article: Tag) -> None:
    for element in article.select("div.math"):
        number = "".join(tag.extract().get_text() for tag in element.select(".eqno"))
        script = Tag(name="script", attrs={"type": "math/tex; mode=display"})
        script.string = element.get_text().strip()[2:-2]  # without \[ \]
        element.clear()
        element.append(script)
        _call(element, "equation", number)


def _convert_blocks(article: Tag) -> None:
    for holder in article.select("div.labelled"):
        exhibit = holder.select("figure")[0]
        exhibit["id"] = holder.attrs.pop("id")  # in print the label floats with its exhibit
        caption = exhibit.select("figcaption")[0].extract()
        if picture := exhibit.select_one("img"):
            _call(exhibit, "picture", f"/{picture['src']}", str(picture["alt"]))
        else:
            _call(exhibit, "data-table", str(exhibit["data-label"]))
        exhibit.clear()
        # A table may take a page of its own, and must take along a heading just above it.
        above = exhibit.find_previous(string=re.compile(r"\S"))
        heading = above.find_parent(_HEADINGS[1:]) if above and not picture else None
        exhibit.extend(
            [heading.extract(), *caption.contents] if heading else list(caption.contents)
        )
    for selector, function in {
        ".admonition": "aside",
        ".admonition-title, .rubric": "run-in",
        ".citation": "reference",
        "p:has(+ div.math, + div[class*=highlight])": "lead-in",
    }.items():
        for element in article.select(selector):
            _call(element, function)
    for code in article.select("abbr[title]"):  # print has no hover
        code.append(f" ({code.attrs.pop('title')})")
    for code in article.select("pre, code"):
        code.string = code.get_text().rstrip("\n")
        python = code.find_parent(class_=["highlight-ipython3", "highlight-python"])
        code.attrs = {"class": "python"} if python else {}


def _anchor(article: Tag, page: str, targets: set[str]) -> None:
    """Give each linked element a label that the whole book can use, and drop the other ids."""
    for element in article.select("[id]"):
        target = f"{page}--{element.attrs.pop('id')}"
        if target not in targets:
            continue
        targets.remove(target)
        anchor = Tag(name="span", attrs={"data-call": f'anchor("{target}")'})
        # After its heading or inside its caption, a label stays on the page of what it marks.
        first = element.find(_HEADINGS) if element.name == "section" else None
        if heading := first or element.find_next_sibling(_HEADINGS):
            heading.insert_after(anchor)
        else:
            (element.find("p", recursive=False) or element).insert(0, anchor)


def _front_matter(article: Tag) -> str:
    """Return the title page with the abstract, and the rest of the front page."""
    abstract = "".join(str(answer.extract()) for answer in article.select(".answer"))
    for heading in article.select("h2"):
        if heading.get_text().strip() == "Abstract" and (section := heading.parent):
            heading.extract()
            # Figures stay behind: the title page has room for the text alone.
            for block in list(section.find_all(recursive=False)):
                if not block.has_attr("data-call") or block.name == "span":
                    abstract += str(block.extract())
    article.select("h1")[0].extract()
    for heading in article.select("h2"):
        heading.name = "h1"
    return (
        f'<div data-call="title-page()">{abstract}</div>'
        f'<div data-call="unnumbered()">{article.decode_contents()}</div>'
    )
