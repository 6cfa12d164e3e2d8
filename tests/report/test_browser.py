"""The page in headless Chromium."""

import shutil

import pytest

from corral.report.page import render
from tests.report.plans import HOSTILE, PLANS

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PAINTED = "pen.getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


@pytest.fixture(scope="module")
def tab():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=[*QUIET, "--no-first-run", "--disable-sync"]
        )
        yield browser.new_page(viewport={"width": 1200, "height": 800}, reduced_motion="reduce")
        browser.close()


@pytest.fixture
def show(tab, tmp_path):
    """Opens a plan's page. The test fails if the page logs anything, throws, or asks for anything but itself."""
    file, events = tmp_path / "report.html", []

    def record(event):
        events.append(getattr(event, "url", event))

    def open_page(name):
        result = PLANS[name]()
        file.write_text(render(result), encoding="utf-8")
        tab.goto(file.as_uri())
        return result.solution

    for kind in ("request", "console", "pageerror"):
        tab.on(kind, record)
    yield open_page
    for kind in ("request", "console", "pageerror"):
        tab.remove_listener(kind, record)
    assert events == [file.as_uri()]


def pixel(tab, node):
    box = tab.locator("#map").bounding_box()
    x, y = tab.evaluate("node => [view.pixelX(node), view.pixelY(node)]", node)
    return box["x"] + x, box["y"] + y


def tip_at(tab, node):
    tab.mouse.move(*pixel(tab, node))
    return tab.locator("#tip div").all_text_contents()


def site_names(tab):
    return tab.locator("#sites tbody td:first-child").all_text_contents()


@pytest.mark.parametrize("name", PLANS)
def test_every_plan_is_painted_and_listed(tab, show, name):
    solution = show(name)
    assert tab.evaluate(PAINTED)
    assert len(site_names(tab)) == min(len(solution.open_sites), 500)
    assert "NaN" not in tab.inner_text("body")


def test_hovering_tells_of_sites_shares_and_the_unserved(tab, show):
    show("split")
    assert tip_at(tab, 0)[:2] == ["Site 0", "Load 6.5, at its maximum"]
    assert tip_at(tab, 2) == ["Site 2 stays closed"]
    assert tip_at(tab, 3 + 3) == ["Client 3", "Demand 2", "25% to site 0, 6.083 away", "75% to site 1, 4.123 away"]
    assert tip_at(tab, 3 + 5)[-1] == "Not served"


def test_dragging_pans_and_the_wheel_zooms_about_the_pointer(tab, show):
    show("plain")
    (x, y), (other, _) = pixel(tab, 0), pixel(tab, 1)
    tab.mouse.move(x, y)
    tab.mouse.down()
    tab.mouse.move(x + 50, y - 30)
    tab.mouse.up()
    tab.mouse.wheel(0, -300)
    tab.locator("#scale", has_text="0.5").wait_for()
    assert pixel(tab, 0) == pytest.approx((x + 50, y - 30), abs=2)
    assert pixel(tab, 1)[0] > other + 500
    tab.click("#zoom-fit")
    assert pixel(tab, 0) == pytest.approx((x, y))


def test_the_table_sorts_and_finds_among_all_sites(tab, show):
    solution = show("crowd")
    for _ in range(2):
        tab.locator("#sites th").nth(1).click()
    assert solution.loads[list(map(int, site_names(tab)))].tolist() == sorted(solution.loads, reverse=True)[:500]
    tab.fill("#find", "899")
    assert site_names(tab) == ["899"]
    tab.click("#sites tbody tr")
    assert tab.evaluate("view.shows(899) && !view.shows(0)")


def test_users_text_stays_text(tab, show):
    show("hostile")
    assert site_names(tab) == HOSTILE[:2]
    assert tip_at(tab, 1)[0] == f"Site {HOSTILE[1]}"
    assert tip_at(tab, 3)[0] == f"Client {HOSTILE[0]}"
    assert tab.evaluate("[window.hacked, document.images.length]") == [None, 0]
