"""What a reader meets on a phone, in print, at the keyboard and in the search."""

import pytest
from playwright.sync_api import expect

PHONE = {"width": 390, "height": 800}


@pytest.mark.parametrize(
    ("query", "first"),
    [
        ("RCV 95", "RCV95"),
        ("EPV", "Events per variable"),
        ("fig 4", "Figure 4"),
        ("Fig. A1", "Figure A1"),
    ],
)
def test_a_search_as_people_type_it(page, site, query, first):
    page.goto(f"{site}/search.html?q={query}")
    assert page.locator("#search-results li a").first.inner_text().partition(":")[0] == first


@pytest.mark.parametrize(
    ("chapter", "label"),
    [("advice", "a12"), ("conclusions", "a5"), ("conclusions", "b4"), ("deviations", "b11")],
)
def test_on_a_phone_the_rows_of_a_table_of_sentences_stack(page, site, chapter, label):
    page.set_viewport_size(PHONE)
    page.goto(f"{site}/{chapter}.html")
    box = page.locator(f"[data-label=table-{label}] .table-scroll")
    assert box.evaluate("it => it.scrollWidth <= it.clientWidth")
    assert min(box.locator("td").evaluate_all("all => all.map(it => it.offsetWidth)")) > 300


def test_a_dark_page_prints_light_and_without_controls(page, site):
    page.emulate_media(color_scheme="dark")
    page.goto(f"{site}/predictions.html")
    ink = "it => getComputedStyle(it).color"
    on_screen = page.locator("article p").first.evaluate(ink)
    page.emulate_media(media="print")
    assert page.locator("article p").first.evaluate(ink) == "rgb(34, 38, 43)" != on_screen
    assert (
        page.locator(".exhibit img").first.evaluate("it => getComputedStyle(it).filter") == "none"
    )
    assert page.locator("article :is(summary, button, a[download]):visible").count() == 0


def test_the_contents_button_shows_and_regains_the_focus(page, site):
    page.set_viewport_size(PHONE)
    page.goto(f"{site}/advice.html")
    button = page.locator("button.primary-toggle:visible")
    page.keyboard.press("Tab")
    button.focus()
    assert button.evaluate("it => getComputedStyle(it).outlineStyle") == "solid"
    assert button.get_attribute("aria-expanded") == "false"
    page.keyboard.press("Enter")
    page.wait_for_selector("button.primary-toggle[aria-expanded=true]", state="attached")
    page.keyboard.press("Escape")
    page.wait_for_selector("button.primary-toggle[aria-expanded=false]:focus")


def test_only_the_front_page_is_tagged_as_the_article(name, parse):
    assert bool(parse(name).select("meta[name=citation_title]")) == (name == "index")


def test_after_back_the_explorer_agrees_with_its_address(page, site):
    page.goto(f"{site}/explorer.html?measure=rmse_beta1")
    page.locator("article a.headerlink[href='#any-scenario-any-measure']").dispatch_event("click")
    page.select_option("select[name=measure]", "rmse_prediction")
    with page.expect_event("load"):
        page.go_back()
    page.locator(".explorer th", has_text="IP").first.wait_for()
    assert "β₁" in page.locator(".chart").first.evaluate("it => it.layout.yaxis.title.text")
    assert "measure=rmse_beta1" in page.url


def test_a_measure_of_separated_data_sets_gives_their_number(page, site):
    page.goto(f"{site}/explorer.html?measure=rmse_beta1_separated&methods=IP")
    assert "rests on 474, 175 and 24 of the 1,000" in page.locator(".scenario").inner_text()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Save as CSV").click()
    assert ",474," in saved.value.path().read_text()


def test_a_saved_picture_has_room_for_its_whole_legend(page, site):
    page.goto(f"{site}/explorer.html?n=100")
    page.get_by_role("button", name="Tick all").click()
    page.evaluate("""Plotly.downloadImage = async (figure, size) => {
        const chart = document.body.appendChild(document.createElement("div"));
        const layout = { ...figure.layout, width: size.width, height: size.height };
        await Plotly.newPlot(chart, figure.data, layout);
        window.spare = chart.querySelector(".legend .scrollbar").getAttribute("height");
    }; null""")
    page.get_by_role("button", name="Save the picture").click()
    page.wait_for_function("'spare' in window")
    assert page.evaluate("spare") == "0"  # a legend that does not fit gets a scroll bar


def test_a_shared_view_keeps_its_choices_in_another_study(page, site):
    page.goto(f"{site}/explorer.html?measure=slope_median&scale=log&methods=IP,MIX")
    page.select_option("select[name=study]", "hard_cases")
    assert page.input_value("select[name=measure]") == "slope_median"
    assert page.input_value("select[name=scale]") == "log"
    ticked = page.locator("input[name=method]:checked").evaluate_all(
        "all => all.map(it => it.value)"
    )
    assert sorted(ticked) == ["IP", "MIX"]


def test_a_search_for_a_figure_in_two_parts_gives_both_first(page, site):
    page.goto(f"{site}/search.html?q=Figure 3")
    assert page.locator("#search-results li a").all_inner_texts()[:2] == ["Figure 3A", "Figure 3B"]


def test_a_shared_address_opens_at_its_view(page, site):
    page.goto(f"{site}/explorer.html?stop=3")  # without a fragment
    expect(page.locator("#explore-penalty .chart").first).to_be_in_viewport()
    page.select_option("select[name=measure]", "rmse_prediction")
    address = page.url
    page.goto(f"{site}/_static/favicon.svg")
    page.set_viewport_size(PHONE)
    page.goto(address)
    expect(page.locator("#explore-results .chart")).to_be_in_viewport(ratio=0.9)


def test_the_cohort_and_the_events_carry_over_to_the_other_study(page, site):
    page.goto(f"{site}/explorer.html?study=known_truth&events=25")
    page.select_option("select[name=cohort]", "pbc")
    page.select_option("select[name=study]", "real_outcomes")
    assert "events: 25; Cohort: pbc" in page.locator(".scenario").inner_text()


def test_on_a_phone_the_code_of_the_analysis_is_folded(page, site):
    page.set_viewport_size(PHONE)
    page.goto(f"{site}/coefficients.html")
    expect(page.locator(".exhibit img").first).to_be_in_viewport()
    code = page.locator(".tag_show-input pre").first
    expect(code).to_be_hidden()
    page.get_by_text("Code of the analysis").first.click()
    expect(code).to_be_visible()


def test_a_caption_speaks_of_published_values_only_while_they_show(page, site):
    page.goto(f"{site}/example.html")
    caption = page.locator("#table-1 figcaption")
    assert "published" in caption.inner_text()
    page.locator("#table-1 .show-published").uncheck()
    assert "published" not in caption.inner_text()
    assert "data set 1" not in caption.inner_text()  # on a value that the paper lacks
    assert "Estimates" in caption.inner_text()
