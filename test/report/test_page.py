"""The HTML report in a real browser, judged by what it shows."""

from dataclasses import replace

import pytest
from support.command import eventually
from support.open_air import box, open_air
from support.short_day import day_of_two_trips, order_at_the_depot, short_day
from support.sketches import solved

from uav_route_planner.model.plan import Plan
from uav_route_planner.schedule.following import Follower
from uav_route_planner.schedule.scheduler import schedule

selenium = pytest.importorskip("selenium.webdriver")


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


def test_a_uav_with_two_trips_counts_once_and_each_trip_can_be_picked_and_replayed(show):
    day = day_of_two_trips()
    page, names = show(day), ["alpha, trip 1", "alpha, trip 2", "beta"]
    assert page.texts("#figures .card:nth-child(2) div")[1:] == ["2of 3", "3 trips · Fixed cost 200"]
    assert page.texts(".route b") == page.find("#route-choice").text.splitlines() == names
    assert page.extent(0) and page.extent(1) and not page.extent(2)
    left, top, right, bottom = page.extent(0)
    page.point_at(left + 5, bottom - 3)
    assert page.texts("#tooltip div")[:2] == ["hub", "Depot: 2 of 2 UAVs in service"]
    page.point_at(right - 3, top)
    assert [line.split(" brings")[0] for line in page.texts("#tooltip div")[3:]] == names
    page.slide_to(round(day[1].routes[1].waypoints[1].arrival_s + 10))
    assert page.texts(".route .note.state") == ["landed", "flying", "landed"]
    page.click("#allocation tbody tr:nth-child(1)")
    assert page.texts(".route[aria-pressed=true] b") == ["alpha, trip 1"]
    page.click(".route:nth-child(2)")
    assert page.find("#route-title").text.startswith("alpha, trip 2 from hub: 5 kg")
    assert page.texts("#allocation .picked td:last-child") == ["5"]


def test_in_open_airspace_a_route_is_drawn_round_the_zone(show):
    scenario = open_air({"hub": (0, 0), "a": (1000, 0)}, [box("wall", 400, -3000, 600, 480)])
    page = show((scenario, schedule(scenario, solved(scenario))))
    left, top, right, bottom = page.extent(0)
    assert (bottom - top) / (right - left) == pytest.approx((480 + 20) / 1000, abs=0.03)
    assert page.find("#subtitle").text == "Open airspace · 1 depot · 1 customer · 20 m clear of zones"


def test_a_route_over_terrain_is_drawn_above_its_ground(show, tmp_path):
    from support.terrain import geotiff, over  # Skips without rasterio.

    assert not show().find("#heights").is_displayed()
    scenario = over(geotiff(tmp_path / "g.tif", lambda x, y: 600 + 0.1 * x), {"a": (0, 0), "<b>": (2000, 0)})
    plan = schedule(scenario, Follower(scenario).followed(solved(scenario)))
    page, height_m = show((scenario, plan)), plan.routes[0].cruise_height_m
    assert f"cruises {height_m:.0f} to {height_m:.0f} m above the ground" in page.find("#height-title").text
    assert "<b>" in page.find("#height-plot").text
    ground, flight, band = (page.find(f"#height-plot .{part}").rect for part in ("terrain", "flight", "band"))
    assert band["y"] < flight["y"] < ground["y"]
