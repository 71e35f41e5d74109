"""The conductors and ports that a design places in a stack."""

from dataclasses import dataclass

from .checks import DesignError, finite, instance, positive, store
from .shapes import Rect
from .units import length_text


@dataclass(frozen=True)
class Metal:
    """A perfectly conducting sheet of zero thickness with outline `shape`, at height `z` in metres."""

    shape: Rect
    z: float

    def __post_init__(self) -> None:
        instance("Metal shape", self.shape, Rect, "Metal(Rect(length, width), z=height)")
        store(self, z=finite("Metal z", self.z))


@dataclass(frozen=True)
class Probe:
    """A coaxial port in the ground below, whose inner conductor rises to height `top`.

    The probe stands at (`x`, `y`) and joins every metal that it reaches. If it stops short, it ends
    flat and couples capacitively. `radius` is the inner conductor's and `outer_radius` that of the
    opening in the ground; the defaults are an SMA connector's. All in metres. The reference plane is
    the ground plane.
    """

    x: float
    y: float
    top: float
    radius: float = 0.635e-3
    outer_radius: float = 2.1e-3

    def __post_init__(self) -> None:
        store(
            self,
            x=finite("Probe x", self.x),
            y=finite("Probe y", self.y),
            top=positive("Probe top", self.top),
            radius=positive("Probe radius", self.radius),
            outer_radius=positive("Probe outer_radius", self.outer_radius),
        )
        if self.outer_radius < 1.01 * self.radius:
            raise DesignError(
                f"Probe outer_radius ({length_text(self.outer_radius)}) must exceed its radius "
                f"({length_text(self.radius)}) by 1 % or more: the coax has to be wider than its probe. "
                "About 3.3 times the radius gives 50 Ω in PTFE." + millimetre_hint(self.radius)
            )


Part = Metal | Probe


def millimetre_hint(*lengths: float) -> str:
    """A sentence to add to an error if one of `lengths` looks like millimetres typed as metres."""
    largest = max(lengths, key=abs)
    if abs(largest) < 0.25:
        return ""
    return f" Lengths are in metres: if {largest:g} means millimetres, write {largest:g} * mm."
