"""The layered medium: laterally infinite dielectric layers and ground planes."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from .checks import DesignError, finite, members, positive, store

ROUNDING = 1e-9
"""Lengths that differ by less than this share of their size are the same."""
FOIL = 35e-6
"""The thickness of one-ounce copper."""


class Foil(NamedTuple):
    """A lossy metal: S/m and metres."""

    conductivity: float
    thickness: float


def check_foil(metal: Any) -> None:
    """Check the `conductivity` and `thickness` of a `Ground` or a `Metal`."""
    kind = type(metal).__name__
    store(metal, thickness=positive(f"{kind} thickness", metal.thickness))
    if metal.conductivity is not None:
        store(metal, conductivity=positive(f"{kind} conductivity", metal.conductivity))
        if metal.conductivity < 1e3:
            raise DesignError(
                f"{kind} conductivity is {metal.conductivity:g} S/m, too low for a metal. Copper has 5.8e7; "
                "leave it out for a perfect conductor."
            )
        if metal.thickness > 2e-3:
            raise DesignError(f"{kind} thickness is {metal.thickness:g} m, too much for a foil. Multiply by um or mm.")


def foil_of(metal: Any) -> Foil | None:
    """The loss of a `Ground` or a `Metal`; None if it is perfect."""
    return None if metal.conductivity is None else Foil(metal.conductivity, metal.thickness)


@dataclass(frozen=True)
class Ground:
    """An infinite, thin conducting plane.

    It is perfect unless it has a `conductivity` in S/m. Its `thickness` in metres affects only the loss at slots.
    """

    conductivity: float | None = None
    thickness: float = FOIL

    def __post_init__(self) -> None:
        check_foil(self)


@dataclass(frozen=True)
class Layer:
    """A dielectric layer with permittivity ε₀·eps_r·(1 − j·tan_delta) and `thickness` in metres."""

    thickness: float
    eps_r: float
    tan_delta: float = 0.0

    def __post_init__(self) -> None:
        store(
            self,
            thickness=positive("Layer thickness", self.thickness),
            eps_r=finite("Layer eps_r", self.eps_r),
            tan_delta=finite("Layer tan_delta", self.tan_delta),
        )
        if self.eps_r < 1:
            raise DesignError(
                f"Layer eps_r is {self.eps_r:g}, below that of air. Give the relative permittivity, "
                "1 or more; the order is Layer(thickness, eps_r, tan_delta)."
            )
        if not 0 <= self.tan_delta <= 1:
            raise DesignError(f"Layer tan_delta is {self.tan_delta:g}. Give a loss tangent from 0 to 1, such as 0.02.")

    @property
    def permittivity(self) -> complex:
        """Complex relative permittivity."""
        return self.eps_r * complex(1, -self.tan_delta)


@dataclass(frozen=True)
class Stack:
    """`Ground()` and `Layer(...)` from bottom to top. z = 0 is at the bottom, and air lies beyond."""

    items: Sequence[Ground | Layer]

    def __post_init__(self) -> None:
        store(self, items=members("Stack items", self.items, (Ground, Layer)))
        if len(set(self.grounds)) < len(self.grounds):
            raise DesignError("Stack has two Grounds at one height. Put a Layer between them, or drop one.")

    @cached_property
    def layers(self) -> tuple[Layer, ...]:
        """The layers alone, bottom to top."""
        return tuple(item for item in self.items if isinstance(item, Layer))

    @cached_property
    def interfaces(self) -> tuple[float, ...]:
        """Heights in metres of the layers' faces, from 0 to the top."""
        heights = [0.0]
        for layer in self.layers:
            heights.append(heights[-1] + layer.thickness)
        return tuple(heights)

    @cached_property
    def grounds(self) -> tuple[float, ...]:
        """Heights in metres of the ground planes."""
        heights, below = [], 0
        for item in self.items:
            if isinstance(item, Ground):
                heights.append(self.interfaces[below])
            else:
                below += 1
        return tuple(heights)

    @cached_property
    def foils(self) -> tuple[Foil | None, ...]:
        """The loss of each ground."""
        return tuple(foil_of(item) for item in self.items if isinstance(item, Ground))


def snap(z: float, heights: Sequence[float], rounding: float = ROUNDING) -> float:
    """The one of `heights` that `z` equals within rounding, or else `z`."""
    tolerance = rounding * max(abs(z), *map(abs, heights))
    return next((height for height in heights if abs(height - z) <= tolerance), z)


def permittivity_at(stack: Stack, z: float) -> complex:
    """Complex relative permittivity at a height; on an interface, that of the medium above."""
    index = bisect_right(stack.interfaces, z) - 1
    return stack.layers[index].permittivity if 0 <= index < len(stack.layers) else 1 + 0j


def densest_index(stack: Stack) -> float:
    """Magnitude of the highest refractive index in the stack, air included."""
    return max((abs(layer.permittivity) ** 0.5 for layer in stack.layers), default=1.0)
