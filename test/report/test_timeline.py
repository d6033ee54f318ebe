"""The report's timeline in a real browser. `two_trips` gives the times that are expected."""

from dataclasses import replace

import pytest
from support.short_day import order_at_the_depot
from support.shown_days import LATE_EVENING, large_day, two_trips

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.schedule.scheduler import schedule

Keys = pytest.importorskip("selenium.webdriver").Keys


def boxes(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.getBoundingClientRect())"
    return page.browser.execute_script(script, selector)


def ruler(page):
    """Return a function that reads a place as seconds, by the two departures at 50 and 800 s."""
    first, second = boxes(page, ".trip")
    return lambda x: 50 + 750 * (x - first["left"]) / (second["left"] - first["left"])


def test_trips_turnarounds_shifts_waits_and_windows_lie_at_their_times(show):
    page = show(two_trips("ideal"))
    seconds = ruler(page)

    def span(selector):
        box = boxes(page, f"#day-rows {selector}")[0]
        return pytest.approx((seconds(box["left"]), seconds(box["right"])), abs=1.5)

    # 100 s out, a wait until 300 s, 20 s of service, 10 s of delivery and 100 s home.
    assert span(".trip") == (50, 430)
    assert span(".wait") == (150, 300)
    assert span(".turnaround") == (430, 550)
    assert span(".off-shift") == (0, 40)
    assert span(".window span") == (300, 420)
    for mark in (".handover", ".window i"):
        moments = [seconds(box["left"] + box["width"] / 2) for box in boxes(page, mark)]
        assert moments == pytest.approx([300, 1000], abs=1.5)
    assert page.texts(".trip span") == ["60 %", "70 %"]
    assert "100% 40%" in page.find(".trip i").value_of_css_property("clip-path")
    assert "Lowest battery 60 %" in page.find("#figures").text
    assert "Ideal timing" in page.find("#figures").text


def test_the_timeline_the_map_and_the_replay_follow_each_other(show):
    page = show(two_trips(start_time=LATE_EVENING))
    assert "00:00 +1d" in page.texts("#day-ticks span")
    _, top, right, bottom = page.extent(0)
    page.point_at(right - 3, (top + bottom) / 2)
    page.act(lambda chain: chain.click())
    assert len(page.texts(".trip[aria-pressed=true], .handover[aria-pressed=true]")) == 4

    page.click(".handover")
    assert page.texts(".route[aria-pressed=true] b") == ["uav_1, trip 1"]
    assert page.texts("#clock, #day-handle") == ["23:50:00"] * 2
    assert "window 23:50:00 to 23:52:00 · 0:02:00 to spare" in page.find("#day-detail").text

    seconds, cursor = ruler(page), page.find("#day-cursor")
    page.act(lambda chain: chain.click_and_hold(cursor).move_by_offset(-40, 0).release())
    dragged_s = int(page.find("#time").get_attribute("value"))
    assert dragged_s == pytest.approx(300 + seconds(0) - seconds(40), abs=3)
    assert page.texts(".route .note.state") == ["waits until 23:50:00", "leaves at 23:58:20"]
    page.slide_to(600)
    assert seconds(cursor.rect["x"] + cursor.rect["width"] / 2) == pytest.approx(600, abs=1.5)


def test_between_trips_a_uav_stands_at_its_depot(show):
    page = show(two_trips())
    depot_x = page.extent(0)[0]
    page.slide_to(600)
    left = page.extent(0, "live-layer")[0]
    assert depot_x - 45 < left < depot_x - 15  # Beside the depot's marker.
    page.slide_to(260)
    assert page.extent(0, "live-layer")[0] > depot_x - 15


def test_a_large_day_is_worked_by_keyboard_on_a_narrow_screen(show):
    page = show(large_day(), width=360)
    assert page.browser.execute_script("return document.documentElement.scrollWidth") <= 360
    widths = sorted(box["width"] for box in boxes(page, ".trip"))
    assert len(widths) == 400 and widths[200] > 12
    assert len(page.texts("#day-rows [tabindex='0']")) == 1 and not page.texts(".windows")

    page.find("#day-handle").send_keys(Keys.END)
    assert page.find("#clock").text == page.texts("#figures .value")[-1]
    page.act(lambda chain: chain.send_keys(Keys.TAB, Keys.DOWN * 30, Keys.END, "+", Keys.ENTER))
    assert page.find("#day-detail").text.startswith("o799: 1 kg to p799")
    assert page.find("#route-title").text.startswith("uav_25, trip 16")
    assert len(page.texts(".windows")) == 1
    [view], [mark] = boxes(page, "#day-scroller"), boxes(page, ".handover:focus")
    assert view["left"] < mark["left"] < view["right"] and view["top"] < mark["top"] < view["bottom"]


def test_hostile_names_stay_text_in_the_timeline(show):
    markup = '</script><img src=x onerror="document.title=1">'
    page = show(two_trips(name=lambda name: name + markup))
    page.click(".handover")
    assert page.texts("button.day-name") == ["uav_1" + markup]
    assert page.find("#day-detail").text.startswith(f"a{markup}: 1 kg")
    assert page.browser.find_elements("css selector", "img") == []


def test_a_single_wave_has_no_timeline_and_a_day_of_no_length_has_one(show):
    assert not show().find("#timeline").is_displayed()
    scenario, plan = order_at_the_depot()
    rules = FlightRules(timing="ideal", delivery_time_s=0)
    scenario = replace(scenario, flight=rules, start_time=LATE_EVENING)
    page = show((scenario, schedule(scenario, plan)))
    page.click(".handover")
    assert page.find("#day-detail").text.startswith("tea: 2 kg to hub at 23:45:00")
    assert "NaN" not in page.find("main").get_attribute("innerHTML")
