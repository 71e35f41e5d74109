"""The conductors, openings and ports that a design places in a stack, and the wave that may light it."""

from dataclasses import dataclass

from .checks import DesignError, choice, finite, positive, store
from .shapes import Shape
from .stack import FOIL, check_foil
from .units import length_text


@dataclass(frozen=True)
class Metal:
    """A thin conductor with outline `shape`, at height `z` in metres.

    It is perfect unless it has a `conductivity` in S/m. Its `thickness` in metres affects only that loss.
    """

    shape: Shape
    z: float
    conductivity: float | None = None
    thickness: float = FOIL

    def __post_init__(self) -> None:
        _check_sheet(self)
        check_foil(self)


@dataclass(frozen=True)
class Slot:
    """An opening with outline `shape` in the ground at height `z` in metres."""

    shape: Shape
    z: float

    def __post_init__(self) -> None:
        _check_sheet(self)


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
        _check_finite(self, "x", "y")
        store(
            self,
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


@dataclass(frozen=True)
class Via:
    """A round pin at (`x`, `y`) from height `bottom` to `top`, joined to every metal and ground that it meets.

    All in metres.
    """

    x: float
    y: float
    bottom: float
    top: float
    radius: float

    def __post_init__(self) -> None:
        _check_finite(self, "x", "y", "bottom", "top")
        store(self, radius=positive("Via radius", self.radius))
        if self.top <= self.bottom:
            raise DesignError(
                f"Via top ({length_text(self.top)}) is not above its bottom ({length_text(self.bottom)}). "
                "The order is Via(x, y, bottom, top, radius)."
            )


@dataclass(frozen=True)
class GapPort:
    """A lumped port in an unbroken strip, or across a slot, at (`x`, `y`, `z`) in metres.

    `direction`, "x" or "y", is that of its electric field: along a strip, or across a slot. The
    positive terminal is on the side of higher x or y. `gap` is the port's extent along the strip or
    slot, and defaults to the width there.
    """

    x: float
    y: float
    z: float
    direction: str
    gap: float | None = None

    def __post_init__(self) -> None:
        _check_finite(self, "x", "y", "z")
        choice("GapPort direction", self.direction, ("x", "y"))
        if self.gap is not None:
            store(self, gap=positive("GapPort gap", self.gap))


@dataclass(frozen=True)
class LinePort:
    """A de-embedded port at the end (`x`, `y`, `z`) of a line that runs along x or y. All in metres.

    It lies on the end of a strip (microstrip, stripline), between the ends of two slots (coplanar
    waveguide), or on the end of one slot. The line is taken to run on outward without end. `shift`
    moves the reference plane inward.
    """

    x: float
    y: float
    z: float
    shift: float = 0.0

    def __post_init__(self) -> None:
        _check_finite(self, "x", "y", "z", "shift")


@dataclass(frozen=True)
class PlaneWave:
    """1 V/m peak, arriving from the direction (`theta`, `phi`) in degrees, along θ̂ ("theta") or φ̂ ("phi").

    `theta` above 90 arrives from below. The phase is zero at the origin, with the stack taken away.
    """

    theta: float = 0.0
    phi: float = 0.0
    polarization: str = "theta"

    def __post_init__(self) -> None:
        _check_finite(self, "theta", "phi")
        choice("PlaneWave polarization", self.polarization, ("theta", "phi"))
        if not 0 <= self.theta <= 180 or self.theta == 90:
            raise DesignError(
                f"PlaneWave theta is {self.theta:g}. Give degrees from 0 to 180, and not 90, which grazes the stack."
            )


Sheetlike = Metal | Slot
Pin = Probe | Via
Port = Probe | GapPort | LinePort
Part = Sheetlike | Pin | Port


def millimetre_hint(*lengths: float) -> str:
    """A sentence to add to an error if one of `lengths` looks like millimetres typed as metres."""
    largest = max(lengths, key=abs)
    if abs(largest) < 0.25:
        return ""
    return f" Lengths are in metres: if {largest:g} means millimetres, write {largest:g} * mm."


def _check_finite(part: object, *names: str) -> None:
    store(part, **{name: finite(f"{type(part).__name__} {name}", getattr(part, name)) for name in names})


def _check_sheet(part: Sheetlike) -> None:
    kind = type(part).__name__
    if not isinstance(part.shape, Shape):
        raise DesignError(
            f"{kind} shape is a {type(part.shape).__name__}, not a Rect, Circle or Polygon. "
            f"Write {kind}(Rect(length, width), z=height)."
        )
    _check_finite(part, "z")
