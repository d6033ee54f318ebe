"""Latitudes and longitudes as maps print them: `33.9 S`, `47°23'52"N`, `W 8° 32.5'`."""

import re

_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]{1,15})?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW-]?) ?(?P<degrees>{_NUMBER}) ?"
    rf"(?:[°º] ?(?:(?P<minutes>{_NUMBER}) ?['\u2032\u2019] ?"
    rf"(?:(?P<seconds>{_NUMBER}) ?(?:[\"\u2033\u201d]|''))?)?)?"
    r" ?(?P<after>[NSEW]?)"
)


def compass_degrees(text: str, hemispheres: str) -> float | None:
    """Return the signed degrees of an angle with minutes or one of two letters, the positive first."""
    angle = _ANGLE.fullmatch(" ".join(text.upper().split()))
    if not angle:
        return None
    side = angle["before"] + angle["after"]
    if side not in (*hemispheres, *(("", "-") if angle["minutes"] else ())):
        return None
    parts = [float(part.replace(",", ".")) for part in angle.group("degrees", "minutes", "seconds") if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if side in ("-", hemispheres[1]) else degrees
