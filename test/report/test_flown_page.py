"""The report of a flown day in a real browser. `flown_days` tells what happened."""

import pytest
from support.flown_days import entries, write_record

from uav_route_planner.formats.flown_file import read_flown
from uav_route_planner.report.page import flown_page


@pytest.fixture
def show_flown(show_html, tmp_path):
    return lambda lines=None: show_html(flown_page(read_flown(write_record(tmp_path / "day", lines))))


def box(page, selector):
    return page.browser.execute_script("return arguments[0].getBoundingClientRect()", page.find(selector))


def test_the_map_and_the_replay_show_where_the_drones_really_were(show_flown):
    page = show_flown()
    # The route is a line due east. The tracks span 1,000 m by 300 m.
    left, top, right, bottom = page.extent(0)
    assert (bottom - top) / (right - left) == pytest.approx(0.3, abs=0.015)
    page.slide_to(104)
    assert page.texts(".route .note.state") == ["under way, +4.0 s", "left at 0:13:18", "not flown"]
    # 50 s after it really left it is 500 m out. The marker adds its radius.
    trail = page.extent(0, "live-layer")
    assert trail[2] == pytest.approx((left + right) / 2 + 11, abs=6)
    page.slide_to(830)
    assert page.texts(".route .note.state")[:2] == ["landed", "not heard"]
    assert {"Not heard", "End of a failed trip"} <= set(page.texts("#legend li"))


def test_the_timeline_has_the_real_times_and_each_fate(show_flown):
    page = show_flown()
    planned = box(page, "#day-rows .trip")

    def seconds(x):  # The first trip is planned from 50 to 475.4 s.
        return pytest.approx(50 + 425.4 * (x - planned["left"]) / planned["width"], abs=1.5)

    for selector, span in ((".flown-trip", (54, 479)), (".flown-failed", (798, 848))):
        assert span == (seconds(box(page, selector)["left"]), seconds(box(page, selector)["right"]))
    marks = {".fate-delivered": 304, ".fate-undelivered": 1000, ".fate-unknown": 1010, ".revision": 900}
    for selector, time_s in marks.items():
        assert time_s == seconds(box(page, selector)["x"] + box(page, selector)["width"] / 2)
    page.click(".fate-delivered")
    assert page.texts("#clock") == ["0:05:04"]
    assert "delivered: 0:05:04, +4.0 s" in page.texts("#day-detail")[0]


def test_the_figures_the_delays_and_the_tables_tell_what_went_wrong(show_flown):
    page = show_flown()
    assert page.texts("#figures .value")[:3] == ["\u22122.0 s to +4.0 s", "1of 4", "1of 3"]
    zero, late, early = (
        box(page, f"#delay-plot {each}")["y"] for each in (".zero", ".delay", ".delay + .delay")
    )
    assert (zero - late) / (early - zero) == pytest.approx(4 / 2, abs=0.1)
    assert page.texts("#revisions td") == ["0:15:00", "uav_2, trip 1", "added", "takes b_retry"]
    page.click("#trouble-link")
    assert page.texts("#fates td:first-child") == ["b", "c"]
    page.click("#fates tbody tr:not([hidden])")
    assert page.texts("#flown-trips .picked td:first-child") == ["uav_1, trip 2"]


def test_a_day_that_has_only_begun_is_shown_and_names_stay_text(show_flown):
    markup = "</script><img src=x>"
    assert show_flown(entries()[:4]).texts("#fates td:last-child") == ["under way", "not flown", "not flown"]
    page = show_flown(entries(lambda text: markup + text))
    assert page.texts("#fates td")[0] == f"{markup}a"
    assert not page.browser.find_elements("css selector", "img")
