"""The largest input that is accepted. Each is well above real use, and checked before the work it guards."""

MAX_FILE_BYTES = 200_000_000
"""For a table, a GeoJSON file or a plan; for a workbook, once unpacked."""

MAX_YAML_BYTES = 32_000_000
MAX_NESTING = 32
MAX_YAML_ALIASES = 10_000

MAX_YAML_VALUES = 5_000_000
"""Counted with every alias written out."""

MAX_COLUMNS = 1_000
MAX_CELLS = 20_000_000
MAX_NAME_LENGTH = 200
MAX_VERTICES = 500_000
MAX_EDGES = 2_000_000

MAX_ORDERS = 10_000
"""The solver keeps a distance for every pair of orders."""

MAX_UAVS = 10_000
MAX_POLYGONS = 100_000
MAX_MASS_KG = 1_000_000
MAX_LENGTH_M = 1e12
MAX_COORDINATE_M = 1e8
MAX_COST = 1e12
MAX_PRIORITY = 1_000_000
MAX_TIME_LIMIT_S = 86_400.0
