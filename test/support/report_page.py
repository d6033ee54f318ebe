"""The HTML report as a reader works it in a browser."""

import pytest
from support.browser import settle

from uav_route_planner.report.palette import route_colour


class Page:
    def __init__(self, browser):
        self.browser = browser

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].filter((each) => each.offsetParent)"
        return self.browser.execute_script(f"{script}.map((each) => each.textContent)", selector)

    def act(self, chain):
        selenium = pytest.importorskip("selenium.webdriver")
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
