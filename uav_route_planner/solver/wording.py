"""Amounts and lists as the solver's messages give them."""

from collections.abc import Iterable


def kg(amount_g: int) -> str:
    return f"{amount_g / 1000:.12g} kg"


def km(length_m: float) -> str:
    """To the metre, but a shortfall of less than that must not read as none."""
    return f"{length_m:.2g} m" if 0 < length_m < 1 else f"{round(length_m / 1000, 3):.12g} km"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def listed(names: Iterable[str], most: int = 5) -> str:
    """Join names as "a, b and c", each once, counting those past the first few."""
    shown = list(dict.fromkeys(names))
    if len(shown) > most + 1:
        shown[most:] = [f"{len(shown) - most} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def quoted(names: Iterable[str]) -> str:
    return listed(f"'{name}'" for name in names)
