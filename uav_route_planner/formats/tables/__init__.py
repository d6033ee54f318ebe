"""Any source of a table to checked rows."""
