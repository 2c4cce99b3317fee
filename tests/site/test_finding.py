"""The first screen, the explanations of codes, the search, and the list of exhibits."""

import json
import re

from playwright.sync_api import expect

from analysis.methods import registry
from tune_or_not.build.contents import read_contents
from tune_or_not.resources import source_root

RESULTS = "#search-results li"


def test_the_first_screen_gives_the_answer_and_leads_on(page, site):
    page.goto(f"{site}/index.html")
    for width, height in [(1280, 720), (390, 660)]:
        page.set_viewport_size({"width": width, "height": height})
        expect(page.locator(".answer")).to_be_in_viewport(ratio=1)
        for target in ["advice.html", "book.pdf", "arxiv.org/abs/2101.11230", "exhibits.html"]:
            expect(page.locator(f".signposts a[href$='{target}']")).to_be_in_viewport(ratio=1)


def test_the_list_leads_to_every_figure_and_table(parse):
    exhibits = [
        f"{page.name}.html#{exhibit['data-label']}"
        for page in read_contents(source_root())
        for exhibit in parse(page.name).select("figure.exhibit")
    ]
    items = parse("exhibits").select(".exhibit-list li")
    assert [item.a["href"] for item in items] == exhibits
    assert all(len(item.get_text().split()) > 3 for item in items)


def test_a_code_explains_itself_in_text_tables_and_formulas(page, site, serious_faults):
    tip = page.get_by_role("tooltip")
    page.goto(f"{site}/penalties.html")
    for place, code, words in [
        ("section > p", "D", registry.methods()["D"].description),
        ("figcaption", "E(Y)", "event rate"),
        ("table", "GCV", registry.methods()["GCV"].description),
        ("table", "λ", "penalty"),
    ]:
        mark = page.locator(f"{place} [data-term='{code}']").first
        mark.hover()
        expect(tip).to_contain_text(f"{code}: {words}")
        expect(tip).to_be_in_viewport(ratio=1)
        page.keyboard.press("Escape")
        expect(tip).to_be_hidden()

    page.set_viewport_size({"width": 390, "height": 700})
    page.reload()
    mark = page.locator("figcaption abbr[data-term='E(Y)'][tabindex='0']").first
    mark.focus()
    expect(mark).to_have_accessible_description(re.compile("event rate"))
    expect(tip).to_be_in_viewport(ratio=1)
    assert serious_faults(page) == []
    page.keyboard.press("Enter")
    expect(page.locator("dt:target")).to_contain_text("E(Y)")

    page.goto(f"{site}/background.html")
    page.locator("span.math[data-term='λ'] mjx-container").first.hover()
    expect(tip).to_contain_text("λ: penalty")


def test_only_whole_codes_are_marked_and_no_text_changes(page, site):
    text = "A Table A2, a D-floor, D's AIC-2, k-fold, 10N, a = 1 and E(Y); MADE, AVG-X."
    html = f"""<meta charset="utf-8"><script src="_static/glossary.js"></script>
        <script src="_static/terms.js"></script>
        <article class="bd-article"><section><p>{text} <code>IP</code> D</p></section>
        <ol><li>Firth D. Biometrika. doi:10.1093/biomet/80.1.27</li></ol></article>"""
    page.route("**/trial.html", lambda route: route.fulfill(body=html, content_type="text/html"))
    page.goto(f"{site}/trial.html")
    codes = ["D-floor", "D", "AIC-2", "a", "E(Y)", "AVG-X"]
    expect(page.locator("abbr")).to_have_text([*codes, "D"])
    expect(page.locator("abbr[tabindex='0']")).to_have_text(codes)
    expect(page.locator("p")).to_have_text(f"{text} IP D")


def test_a_search_gives_the_definition_first(page, site, parse):
    page.goto(f"{site}/search.html")
    entries = {
        term.contents[0].strip(): term["id"] for term in parse("glossary").select("dl.terms dt")
    }
    assert len(entries) > 60
    other_words = {
        "calibration slope": "term-calibration-slope",
        "rcv95": "term-rcv95",
        "what is the AUC?": "term-c-index",
        "Firth’s penalized likelihood": "term-fc",
        "lambda": "term-lambda",
        "rmse_beta1": "term-rmse",
        "calib": "term-calibration-slope",
    }
    first_hits = page.evaluate(
        """queries => queries.map(query => {
            const field = document.querySelector("article input");
            field.value = query;
            field.dispatchEvent(new Event("input"));
            return [query, document.querySelector("#search-results li a").hash.slice(1)];
        })""",
        [*entries, *other_words],
    )
    assert dict(first_hits) == entries | other_words


def test_a_search_works_from_disk_and_survives_back(browser, book, serious_faults):
    tab = browser.new_page()
    tab.goto((book / "html" / "index.html").as_uri())
    tab.keyboard.press("Control+k")
    tab.keyboard.type("calibration slope\n")
    expect(tab.locator(RESULTS).first).to_contain_text("logistic regression of new outcomes")
    expect(tab.locator(RESULTS).nth(1).locator("mark").first).to_be_visible()
    assert serious_faults(tab) == []
    field = tab.locator("article input")
    for query, target in [("fit_ridge", "#analysis.fit_ridge"), ("Table A3", "#table-a3")]:
        field.fill(query)
        expect(tab.locator(f"{RESULTS} a").first).to_have_attribute("href", re.compile(target))
    tab.locator(f"{RESULTS} a").first.click()
    expect(tab.locator("#table-a3 figcaption")).to_be_in_viewport()
    tab.go_back()
    expect(field).to_have_value("Table A3")
    expect(tab.locator(f"{RESULTS} a").first).to_have_text("Table A3")
    field.fill("<b>xyzzy")
    expect(tab.get_by_role("status")).to_contain_text("Nothing matches “<b>xyzzy”")
    tab.close()


def test_every_passage_of_the_search_is_prose_with_an_anchor(book, parse):
    script = (book / "html" / "files" / "passages.js").read_text("utf-8")
    passages = json.loads(script[script.index("[") :].rstrip(";\n"))
    pages = {passage["url"].partition(".html#")[0] for passage in passages}
    assert pages == {page.name for page in read_contents(source_root())}
    anchors = {f"{name}.html#{it['id']}" for name in pages for it in parse(name).select("[id]")}
    assert {passage["url"] for passage in passages} <= anchors
    texts = [text for passage in passages for text in passage["texts"]]
    assert [text for text in texts if re.search(r"\\[(a-z]|found\.|say\(|Code for", text)] == []
