import pytest
from support.browser import chromium, set_viewport, settle
from support.report_page import Page
from support.short_day import short_day

from uav_route_planner.report.page import report_page


@pytest.fixture(scope="module")
def browser():
    with chromium() as driver:
        yield driver


@pytest.fixture
def show_html(browser, tmp_path):
    """Open a page. An error, or a load that the page's policy refused, fails the test."""

    def open_page(html, width=1200):
        (tmp_path / "report.html").write_text(html, encoding="utf-8")
        set_viewport(browser, width, 800)
        browser.get((tmp_path / "report.html").as_uri())
        settle(browser)
        return Page(browser)

    yield open_page
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


@pytest.fixture
def show(show_html):
    return lambda day=None, width=1200: show_html(report_page(*(day or short_day())), width)
