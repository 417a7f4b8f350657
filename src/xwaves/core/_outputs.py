"""The declaration of a result variable: its meaning, units, type and dimensions, stated once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

#: Stands for the units of the variable that is analysed, which `with_input_units` fills in.
INPUT_UNITS = "units of the input"


@dataclass(frozen=True)
class Output:
    """One variable of a result. An intermediate one needs no description."""

    long_name: str | None = None
    units: str | None = None
    dtype: type = np.float64
    #: The dimensions that it has besides those of the cells.
    sizes: Mapping[str, int] = field(default_factory=dict)
    #: Further CF attributes, such as a standard name or the meanings of flags.
    extra: Mapping[str, Any] = field(default_factory=dict)

    @property
    def attrs(self) -> dict[str, Any]:
        """The CF attributes of the variable."""
        attrs = {"long_name": self.long_name} if self.long_name else {}
        if self.units and self.units != INPUT_UNITS:
            attrs["units"] = self.units
        return {**attrs, **self.extra}

    def along(self, sizes: Mapping[str, int]) -> "Output":
        """The same output with further dimensions, which come before its own."""
        return replace(self, sizes={**sizes, **self.sizes}) if sizes else self


Outputs = Mapping[str, Output]


def along(sizes: Mapping[str, int], outputs: Outputs) -> dict[str, Output]:
    """Several outputs with further dimensions, which come before their own."""
    return {name: output.along(sizes) for name, output in outputs.items()}


def with_input_units(units: str | None, outputs: Outputs) -> dict[str, Output]:
    """Several outputs with `units` in the place of `INPUT_UNITS`."""
    return {
        name: replace(output, units=units) if output.units == INPUT_UNITS else output
        for name, output in outputs.items()
    }


def names_of(outputs: Outputs) -> list[str]:
    """The names that a result takes up: those of its variables and of their dimensions."""
    return [*outputs, *(dim for output in outputs.values() for dim in output.sizes)]
