"""The command that sets a flown day against its plan."""

import os
from argparse import Namespace

from uav_route_planner.cli import inputs, terminal


def flown(options: Namespace) -> None:
    from uav_route_planner.formats.flown_file import newest_record, read_flown, ros_folders
    from uav_route_planner.formats.output import write_whole
    from uav_route_planner.report.flown_tables import flown_text
    from uav_route_planner.report.page import flown_page

    record = options.record
    if record is None or os.path.isdir(record):
        record = newest_record([record] if record else ros_folders())
        terminal.tell(f"Reading {record}")
    inputs.refuse_to_overwrite([record], options.report)
    day = read_flown(record, terminal.warn)
    terminal.show(flown_text(day))
    if options.report:
        write_whole(options.report, flown_page(day))
        terminal.tell(f"Wrote {options.report}")
