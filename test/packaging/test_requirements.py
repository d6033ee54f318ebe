"""What setup.py requires, as setuptools and as our own reader see it."""

import runpy
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from uav_route_planner.ros.launching.requirements import lowest, requirements

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def declared(monkeypatch):
    keywords = {}
    monkeypatch.setattr(pytest.importorskip("setuptools"), "setup", keywords.update)
    runpy.run_path(str(ROOT / "setup.py"))
    return keywords


def test_the_reader_finds_what_setuptools_is_given(declared):
    for extra, wanted in declared["extras_require"].items():
        assert requirements(ROOT / "setup.py", [extra]) == declared["install_requires"] + wanted


def test_every_requirement_has_a_lowest_version_for_ci_to_install():
    for text in requirements(ROOT / "setup.py", ["px4", "terrain"]):
        wanted, (pin,) = Requirement(text), Requirement(lowest(text)).specifier

        assert f">={pin.version}" in map(str, wanted.specifier)
        assert {limit.operator for limit in wanted.specifier} <= {">=", "<"}  # All that the reader knows.
        assert not (wanted.marker or wanted.extras)


@pytest.mark.parametrize(
    ("name", "version"), [("coverage", "7.4.4"), ("coverage", "6.2"), ("highspy", "1.10")]
)
def test_pip_replaces_a_version_with_which_the_solver_fails(declared, name, version):
    (wanted,) = (one for one in map(Requirement, declared["install_requires"]) if one.name == name)

    assert version not in wanted.specifier


def test_the_quick_tests_exist():
    paths = [line for line in (ROOT / "test/quick.txt").read_text().splitlines() if not line.startswith("#")]

    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []
