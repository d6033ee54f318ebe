import json
import subprocess
import sys

from support.ros_nodes import ROOT


def test_the_demo_plans_a_paper_size_day_through_the_node_and_writes_a_report(tmp_path):
    command = [sys.executable, ROOT / "scripts/demo.py", "--time-limit", "3", "--output", tmp_path]

    result = subprocess.run(command, capture_output=True, text=True, timeout=1800)

    assert result.returncode == 0, result.stderr
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert f"Received 75 nav_msgs/Path: {len(plan['routes'])} routes" in result.stderr
    assert f"cost {plan['total_cost']:.2f}" in result.stdout
    assert plan["routes"][0]["uav"] in (tmp_path / "report.html").read_text()
