"""From a plan to tables, maps and sheets."""
