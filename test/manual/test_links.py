"""The manual holds together: its links lead somewhere, and every page and picture can be reached."""

import re

import pytest
from support.command import TOP

PAGES = sorted([*TOP.glob("*.md"), *TOP.glob("docs/*.md")])


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """Name each heading as GitHub does. A repeated one is numbered."""
    names = [
        re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        for heading in re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    ]
    return {f"{name}-{names[:at].count(name)}".removesuffix("-0") for at, name in enumerate(names)}


def links(page):
    """Yield the file and the anchor of each link within the repository."""
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_resolves(page):
    broken = [
        f"{target.name}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert set(PAGES) - {target for target, _ in links(TOP / "README.md")} == {TOP / "README.md"}
    shown = {target for page in PAGES for target, _ in links(page)}
    assert set(TOP.glob("docs/images/*")) - shown == set()


def test_every_page_that_a_source_file_names_exists():
    folders = ("uav_route_planner", "config", "launch", "msg", "srv", "action", "benchmarks")
    sources = [path for folder in folders for path in (TOP / folder).rglob("*.*") if path.suffix != ".pyc"]
    named = {name for path in sources for name in re.findall(rb"docs/[\w-]+\.md", path.read_bytes())}
    assert named
    assert [name for name in named if not (TOP / name.decode()).exists()] == []
