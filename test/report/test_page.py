"""The HTML report in a real browser, judged by what it shows."""

from dataclasses import replace

import pytest
from support.browser import chromium, set_viewport, settle
from support.command import eventually
from support.short_day import order_at_the_depot, short_day

from uav_route_planner.model.plan import Plan
from uav_route_planner.report.export import export
from uav_route_planner.report.palette import route_colour

selenium = pytest.importorskip("selenium.webdriver")


class Page:
    def __init__(self, browser):
        self.browser = browser

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].filter((each) => each.offsetParent)"
        return self.browser.execute_script(f"{script}.map((each) => each.textContent)", selector)

    def act(self, chain):
        chain(selenium.ActionChains(self.browser, duration=0)).perform()
        settle(self.browser)

    def click(self, selector):
        self.find(selector).click()
        settle(self.browser)

    def point_at(self, x, y):
        """Move the mouse to a place given from the map's top left corner."""
        box = self.find("#map")
        right, down = round(x - box.rect["width"] / 2), round(y - box.rect["height"] / 2)
        self.act(lambda chain: chain.move_to_element_with_offset(box, right, down))

    def slide_to(self, time_s):
        script = "arguments[0].value = arguments[1]; arguments[0].dispatchEvent(new Event('input'))"
        self.browser.execute_script(script, self.find("#time"), time_s)
        settle(self.browser)

    def extent(self, route, layer="routes-layer"):
        """Return (left, top, right, bottom) of the pixels in a route's full colour, or None."""
        return (
            tuple(self.browser.execute_script(_EXTENT, layer, list(bytes.fromhex(route_colour(route)[1:]))))
            or None
        )


_EXTENT = """
const canvas = document.getElementById(arguments[0]), wanted = [...arguments[1], 255];
const pixels = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
pixels.drawImage(canvas, 0, 0);
const { data } = pixels.getImageData(0, 0, canvas.width, canvas.height);
const xs = [], ys = [];
for (let at = 0; at < data.length; at += 4) {
  if (data[at + 3] === 255 && wanted.every((value, channel) => data[at + channel] === value)) {
    xs.push(at / 4 % canvas.width);
    ys.push(Math.floor(at / 4 / canvas.width));
  }
}
return xs.length ? [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)] : [];
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        yield driver


@pytest.fixture
def show(browser, tmp_path):
    """Open a day's report. An error, or a load that the page's policy refused, fails the test."""

    def open_report(day=None, width=1200):
        export(*(day or short_day()), "html", tmp_path / "report.html")
        set_viewport(browser, width, 800)
        browser.get((tmp_path / "report.html").as_uri())
        settle(browser)
        return Page(browser)

    yield open_report
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_the_page_shows_the_figures_and_the_tables_and_loads_nothing(show):
    page = show()
    assert page.browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert "228.00" in page.find("#figures").text
    assert "Lower bound 216.60 · gap 5.00 %" in page.find("#figures").text
    assert page.find(".bar i").rect["width"] / page.find(".bar").rect["width"] == pytest.approx(
        0.95, abs=0.01
    )
    assert page.texts("#depots tfoot td") == ["Total", "2", "3", "28.00", "228.00"]
    assert page.texts("#loads td:last-child") == ["100.0 %", "85.0 %", "65.0 %", "45.0 %", "30.0 %"]
    assert page.texts("#allocation tbody td:last-child") == ["15", "5", "4.25", ""]
    assert page.texts("#unserved td") == ["feed", "farm", "1.5", "cut off"]
    assert {"Parcel", "Priority", "Unserved", "No-fly zone", "Closed edge"} <= set(page.texts("#legend li"))


def test_the_map_is_to_scale_and_pans_zooms_and_fits(show):
    page = show()
    home = left, top, right, bottom = page.extent(0)
    assert (right - left) / (bottom - top) == pytest.approx(3 / 4, abs=0.03)
    scale_m = 1000 * float(page.find("#scale").text.removesuffix(" km"))
    assert (bottom - top) / page.find("#scale").rect["width"] == pytest.approx(4000 / scale_m, rel=0.04)

    page.point_at(400, 200)
    page.act(lambda chain: chain.click_and_hold().move_by_offset(30, -10).release())
    assert page.extent(0) == pytest.approx((left + 30, top - 10, right + 30, bottom - 10), abs=1)
    wheel = selenium.common.actions.wheel_input.ScrollOrigin.from_element(page.find("#map"))
    page.act(lambda chain: chain.scroll_from_origin(wheel, 0, 280))
    eventually(lambda: page.extent(0)[3] - page.extent(0)[1] < 0.6 * (bottom - top))
    page.click("#zoom-fit")
    assert page.extent(0) == pytest.approx(home, abs=1)


def test_a_route_is_picked_from_the_list_or_the_map_and_the_others_fade(show):
    page = show()
    assert page.extent(0) and page.extent(1)  # They share every edge, and still both show.
    page.click(".route:nth-child(2)")
    assert page.extent(1) and not page.extent(0)
    assert page.find("#route-title").text.startswith("beta from hub")
    assert page.texts("#allocation .picked td:last-child") == ["5", "4.25"]
    page.click("#show-all")
    left, _, right, bottom = page.extent(0)
    page.point_at((left + right) / 2, bottom - 3)
    page.act(lambda chain: chain.click())
    assert len(page.texts(".route[aria-pressed=true]")) == 1
    page.act(lambda chain: chain.send_keys(selenium.Keys.ESCAPE))
    assert page.extent(0) and page.extent(1)


def test_pointing_explains_customers_zones_and_what_is_unserved(show):
    page = show()
    left, top, right, bottom = page.extent(0)
    page.point_at(right - 3, top)
    assert page.texts("#tooltip div")[:3] == ["clinic", "saline: 20 kg, priority 2", "pump: 4.25 kg, parcel"]
    page.point_at(left, top)
    assert "1.5 kg unserved: cut off" in page.texts("#tooltip div")
    page.point_at(left + 25, (top + bottom) / 2 + 20)
    assert page.texts("#tooltip div") == ["airport", "No-fly zone"]


def test_the_slider_puts_a_uav_where_its_timetable_says(show):
    day = short_day()
    page, (_, bend, clinic, *_) = show(day), day[1].routes[0].waypoints
    page.click(".route")
    _, top, _, bottom = page.extent(0)
    page.point_at(5, 5)  # A route under the mouse is drawn whole.
    page.slide_to(round((bend.arrival_s + clinic.arrival_s) / 2))
    assert page.extent(0, "live-layer")[1] == pytest.approx((top + bottom) / 2, abs=20)
    assert page.texts(".route .note.state")[0] == "flying"
    page.slide_to(round(clinic.arrival_s + 5))
    assert page.texts(".route .note.state")[0] == "delivering"
    page.slide_to(1e6)
    assert page.texts(".route .note.state") == ["landed", "landed"]


def test_play_runs_the_replay_to_its_end(show):
    page = show()
    page.click("#speed option[value='1000']")
    page.click("#play")
    eventually(lambda: page.find("#play").get_attribute("aria-label") == "Play")
    assert page.find("#clock").text == page.texts("#figures .value")[-1]


def test_searching_keeps_all_the_rows_of_an_order(show):
    page = show()
    page.find("#search").send_keys("ALPHA")
    assert page.texts("#allocation tbody td:last-child") == ["15", "5"]


def test_hostile_names_stay_text(show):
    markup = "</script><!--<script><img src=x onerror=\"document.title='run'\">$data &amp;\\"
    page = show(short_day(lambda name: name + markup))
    page.click(".route")
    _, top, right, _ = page.extent(0)
    page.point_at(right - 3, top)
    assert page.texts("#tooltip div")[0] == "clinic" + markup
    assert page.texts("#unserved td")[3] == "cut off" + markup
    assert page.texts(".route b")[0] == "alpha" + markup
    assert page.browser.title == "Delivery plan"
    assert page.browser.find_elements("css selector", "img") == []


def test_a_narrow_window_needs_no_sideways_scrolling(show):
    page = show(short_day(lambda name: name * 20), width=360)
    assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 360
    assert page.find("#map").rect["width"] > 300


def test_a_day_on_which_nothing_flies_has_a_page_too(show):
    page = show((replace(short_day()[0], orders=()), Plan(total_cost=0, lower_bound=0, routes=())))
    assert page.find("#status").text == "Proven optimal"
    assert page.texts("#route-list") == ["No UAV flies."]
    assert "NaN" not in page.find("body").text


def test_a_route_that_never_leaves_its_depot_is_shown_and_replayed(show):
    page = show(order_at_the_depot())
    page.click(".route")
    page.slide_to(1)
    assert page.texts(".route .state") == ["0 m", "taking off"]
    assert "NaN" not in page.find("#profile").get_attribute("innerHTML")
