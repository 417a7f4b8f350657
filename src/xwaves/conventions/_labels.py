"""Long names and units of results."""

import re


def cf_attrs(long_name: str, units: str | None) -> dict[str, str]:
    """Return the CF attributes of a quantity that has no standard name."""
    return {"long_name": long_name} | ({"units": units} if units else {})


def product_units(*factors: str | None) -> str | None:
    """Return the units of a product, or None if those of any factor are unknown."""
    powers: dict[str, int] = {}
    for factor in factors:
        if not factor:
            return None
        terms = [re.fullmatch(r"([A-Za-z]+)(-?\d+)?", term) for term in factor.split()]
        if all(terms):
            pairs = [(term[1], int(term[2] or 1)) for term in terms if term]
        else:
            pairs = [] if factor == "1" else [(f"({factor})", 1)]
        for unit, power in pairs:
            powers[unit] = powers.get(unit, 0) + power
    return " ".join(f"{u}{n}" if n != 1 else u for u, n in powers.items() if n) or "1"
