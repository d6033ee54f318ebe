"""The largest input that is accepted. Each is well above real use, and checked before the work it guards."""

MAX_FILE_BYTES = 200_000_000
"""For a table, a GeoJSON file or a plan; for a workbook, once unpacked."""

MAX_YAML_BYTES = 32_000_000
MAX_NESTING = 32
MAX_YAML_ALIASES = 10_000

MAX_YAML_VALUES = 5_000_000
"""Counted with every alias written out."""

MAX_KML_BYTES = 100_000_000
"""For a KMZ archive, once unzipped."""

MAX_KMZ_MEMBERS = 10_000
MAX_XML_ELEMENTS = 2_000_000
MAX_XML_NESTING = 64

MAX_COLUMNS = 1_000
MAX_CELLS = 20_000_000
MAX_NAME_LENGTH = 200
MAX_VERTICES = 500_000
MAX_EDGES = 2_000_000

MAX_ORDERS = 10_000
"""The solver keeps a distance for every pair of orders."""

MAX_UAVS = 10_000
MAX_POLYGONS = 100_000

MAX_ZONE_CORNERS = 5_000_000
"""In one file, counting those that circles and long sides get."""

MAX_RADIUS_M = 1_000_000
MAX_MASS_KG = 1_000_000
MAX_LENGTH_M = 1e12
MAX_COORDINATE_M = 1e8
MAX_COST = 1e12
MAX_PRIORITY = 1_000_000
MAX_TIME_LIMIT_S = 86_400.0
MAX_TRIPS = 10_000

MAX_DAY_S = 1e8
"""For any time or duration in a scenario: about three years, so a Unix time is over it."""

MAX_TERRAIN_CELLS = 50_000_000
"""Of the window that is read, at four bytes each. The file itself may be of any size."""

MAX_TERRAIN_SIDE_M = 1_000_000.0
