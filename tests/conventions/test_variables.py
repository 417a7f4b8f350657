from importlib.resources import files
from xml.etree import ElementTree

import pytest
from cf_units import Unit

from xwaves.conventions._variables import (
    COORDINATES,
    DERIVED,
    DIRECTIONAL_DENSITY,
    SEA_STATE,
    VARIABLES,
)


@pytest.fixture(scope="module")
def canonical_units():
    path = files("compliance_checker") / "data" / "cf-standard-name-table.xml"
    entries = ElementTree.fromstring(path.read_bytes()).iter("entry")
    return {entry.get("id"): entry.findtext("canonical_units") for entry in entries}


@pytest.mark.parametrize(
    "row",
    [
        row
        for row in (*VARIABLES.values(), *DERIVED.values(), DIRECTIONAL_DENSITY)
        if row.standard_name
    ],
    ids=lambda row: row.long_name,
)
def test_standard_names_and_units_are_in_the_cf_table(row, canonical_units):
    assert Unit(row.units).is_convertible(Unit(canonical_units[row.standard_name]))


def test_coordinate_names_are_in_the_cf_table(canonical_units):
    assert {attrs["standard_name"] for attrs in COORDINATES.values()} <= set(canonical_units)


def test_no_name_stands_for_two_parameters():
    names = [alias for name in SEA_STATE for alias in (name, *VARIABLES[name].aliases)]
    assert len(names) == len(set(names))
