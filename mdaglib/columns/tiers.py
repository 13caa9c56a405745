"""Tiers: an order in time among some columns, against which no arc may run."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

from mdaglib.columns.names import is_list_of_names, listing
from mdaglib.columns.schema import Schema
from mdaglib.errors import MDAGError


def read_tiers(tiers: Any, names: Collection[Hashable]) -> dict[Hashable, int]:
    """Each column's tier, counted from 0, for those that have one."""
    if tiers is None:
        return {}
    if not isinstance(tiers, Sequence) or not all(map(is_list_of_names, tiers)):
        raise MDAGError(
            "tiers must be a list of lists of columns, the earliest first, such as "
            f"[['sex', 'age'], ['dose'], ['ill']]; got {tiers!r}."
        )
    numbers: dict[Hashable, int] = {}
    for number, tier in enumerate(tiers):
        for name in tier:
            if name not in names:
                raise MDAGError(
                    f"tiers names {name!r}, but the table's columns are {listing(names)}."
                )
            if numbers.setdefault(name, number) != number:
                raise MDAGError(f"tiers has {name!r} in two tiers. Leave it in one.")
    return numbers


def variable_tiers(numbers: Mapping[Hashable, int], schema: Schema) -> dict[Hashable, int]:
    """A derived column's tier holds for the one column that it restates, if that has none."""
    sources = {name: schema.underlying(name) for name in numbers}
    restated = {own[0]: numbers[name] for name, own in sources.items() if len(own) == 1}
    return restated | {name: n for name, n in numbers.items() if name not in schema.rules}
