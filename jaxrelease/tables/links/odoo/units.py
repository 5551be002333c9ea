"""Odoo's units of measure."""

from collections.abc import Iterable

from .connection.client import Client, Record


def read_units(client: Client, ids: Iterable[int]) -> dict[int, Record]:
    """By their English names, which tell whether they come in whole numbers."""
    fields = client.known("uom.uom", ["name", "factor", "relative_factor"])
    return client.read("uom.uom", ids, fields, lang="en_US")


def ratio(unit: Record, other: Record) -> float:
    """How many of the other there are in one unit. Before Odoo 19, a factor was the inverse."""
    own = (unit["factor"] / other["factor"]) ** (1 if "relative_factor" in unit else -1)
    return float(f"{own:.12g}")
