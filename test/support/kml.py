"""Small KML and KMZ files."""

import zipfile


def coordinates(positions):
    return f"<coordinates>{' '.join(','.join(map(str, at)) for at in positions)}</coordinates>"


def kml_polygon(shell, *holes, more=""):
    rings = [("outer", shell), *(("inner", hole) for hole in holes)]
    boundaries = "".join(
        f"<{side}BoundaryIs><LinearRing>{coordinates(ring)}</LinearRing></{side}BoundaryIs>"
        for side, ring in rings
    )
    return f"<Polygon>{more}{boundaries}</Polygon>"


def placemark(name, geometry, **data):
    values = "".join(f'<Data name="{key}"><value>{value}</value></Data>' for key, value in data.items())
    return f"<Placemark><name>{name}</name><ExtendedData>{values}</ExtendedData>{geometry}</Placemark>"


def kml_text(*features):
    """Each feature is on a line of its own, from line 3."""
    head = '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
    return "\n".join((head, *features, "</Document></kml>"))


def kml(path, *features):
    if path.suffix == ".kmz":
        return zipped(path, {"doc.kml": kml_text(*features)})
    path.write_text(kml_text(*features), encoding="utf-8")
    return path


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path
