import math
import re
import subprocess
import sys

import numpy as np
import pytest
from support.command import PATIENCE_S, TOP, environment

import uav_route_planner
from uav_route_planner import InputError, Settings

MANUAL = (TOP / "docs" / "python-api.md").read_text()


@pytest.mark.parametrize("name", uav_route_planner.__all__)
def test_every_public_name_exists_and_is_in_the_manual(name):
    assert getattr(uav_route_planner, name).__name__ == name
    assert f"`{name}" in MANUAL


def test_the_manuals_example_prints_what_the_manual_says(tmp_path):
    example, printed = re.search(r"```python\n(.*?)```.*?```text\n(.*?)```", MANUAL, re.DOTALL).groups()
    (tmp_path / "example.py").write_text(example)
    command = [sys.executable, "example.py"]
    assert (
        subprocess.check_output(command, cwd=tmp_path, env=environment(), text=True, timeout=PATIENCE_S)
        == printed
    )
    assert "clinic" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("time_limit_s", [0, -1, math.nan, math.inf, 86_401, "10", None, True]),
        ("method", ["Paper", None]),
        ("allow_partial", ["no", None]),
        ("seed", [-1, 1.5, 2**63, True]),
        ("threads", [-1, 2.0, 100_000]),
        ("iteration_limit", [0, 1e3]),
    ],
)
def test_a_wrong_setting_is_refused_by_name_and_value(name, values):
    for value in values:
        with pytest.raises(InputError, match=re.escape(f"{name} is {value!r}; expected")):
            Settings(**{name: value})


def test_settings_take_numpy_numbers_and_the_limits_themselves():
    assert Settings(time_limit_s=86_400, seed=np.int64(7), iteration_limit=1).seed == 7
