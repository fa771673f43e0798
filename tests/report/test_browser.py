"""The pages as a browser shows them, on a phone and on a desk."""

import shutil
from pathlib import Path

import pytest

import rateproof

CASES = Path(__file__).parents[1] / "tables" / "cases"
LABELS = ["<img src=x onerror=alert(1)>", "</table><script>oops()</script>", "$a^$ &amp;", "w" * 90]
UNFOLD = "document.querySelectorAll('details').forEach(box => box.open = true)"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def visit(browser):
    """Open a file. The test fails on a script's error, a dialog or a request for anything else."""
    context, faults = browser.new_context(offline=True), []

    def open_page(path, fragment=""):
        page = context.new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda ask: ask.is_navigation_request() or faults.append(ask.url))
        page.goto(path.as_uri() + fragment)
        return page

    yield open_page
    context.close()
    assert faults == []


def heights(page):
    """The page's height at each width, at neither of which it may scroll sideways."""
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        yield page.evaluate("document.documentElement.scrollHeight")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    rateproof.write_report("experience", "equalisation.pairwise", path=path)
    return path


def test_the_report_opens_folded_and_fits_unfolded(visit, report):
    page = visit(report)
    assert max(heights(page)) < 1_500
    page.evaluate(UNFOLD)
    assert min(heights(page)) > 6_000
    assert "dtilde" not in page.locator("[id='equalisation.pairwise'] > p").first.inner_text()


def test_a_link_opens_its_derivation_and_a_search_hides_the_others(visit, report):
    page = visit(report, "#experience.blend")
    assert page.locator("[id='experience.blend'] .outcome").first.is_visible()
    page.fill("#search", "PAIRWISE proved")
    shown = page.locator(".derivation:visible")
    assert shown.evaluate_all("all => all.map(box => box.id)") == ["equalisation.pairwise"]
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert shown.locator(".outcome").first.is_visible()


def test_labels_stay_text_on_a_page_that_fits(visit, cli, tmp_path):
    book, path = tmp_path / "book.csv", tmp_path / "page.html"
    book.write_text("group,premium,claims\n" + "".join(f"{x},9000,7000\n" for x in LABELS))
    assert cli("experience", "rate", book, "--projection", 1, "-o", path).status == 0
    page = visit(path)
    assert page.locator(".rows td:first-child").all_inner_texts() == LABELS
    assert page.locator("img").count() == 2  # the changes, and the credibility curve
    assert page.locator("#answer").bounding_box()["y"] < page.locator("#chart").bounding_box()["y"]
    page.evaluate(UNFOLD)
    assert min(heights(page)) > 800


@pytest.mark.parametrize(
    "command",
    [
        ["selection", "annuity", CASES / "mortality.csv"],
        ["feedback", "model", "--example", "dufresne", "--unset", "k,u"],
        ["verify", "credibility.between_matrix"],
        ["check", "Sum(v^k, (k, 1, n)) = v*(1 - v^n)/(1 - v)"],
        ["show", "credibility.between_unbiased"],
    ],
    ids=["annuity", "model", "verify", "check", "show"],
)
def test_a_results_page_fits(visit, cli, tmp_path, command):
    cli(*command, "-o", tmp_path / "page.html")
    page = visit(tmp_path / "page.html")
    assert page.locator(".answer").is_visible()
    page.evaluate(UNFOLD)
    assert min(heights(page)) >= 800


def test_the_slider_moves_roots_and_responses(visit, cli, tmp_path):
    path = tmp_path / "study.html"
    assert cli("feedback", "compare", "--fund-gains", "0.6", "--page", path).status == 0
    page = visit(path)

    def move(position):
        page.fill("#gain-slider", str(position))
        return (
            page.locator("#gain-verdicts li").first.inner_text(),
            float(page.locator(".root").first.get_attribute("cx")),
            page.locator("polyline").first.get_attribute("points"),
        )

    before, after = move(20), move(80)
    assert before[0] == "yours: dominant root 0.500, stable"
    assert after[0] == "yours: dominant root 1.300, unstable"
    assert before[1] > 180 > after[1]
    assert before[2] != after[2]
    assert min(heights(page)) >= 800
