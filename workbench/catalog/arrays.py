"""Finite arrays. Lengths are in metres.

Array numbers are those of A. B. Smolders, "Microstrip phased-array antennas: a finite-array approach",
PhD thesis, TU Eindhoven, 1994, chapter 4, from which the default dimensions come.
"""

import numpy as np

from ..model.arrays import Array, places
from ..model.design import Design
from ..model.parts import Metal, Probe
from ..model.shapes import Rect
from ..model.stack import Ground, Layer, Stack
from ..model.units import GHz, mm
from .apertures import balanced_patch
from .entry import entry
from .patches import capacitive_patch, dual_frequency_patch, probe_fed_patch, stacked_patch
from .slots import folded_slot
from .wires import monopole_in_slab

_POINTS = 41


@entry(
    "Foam array",
    (1.2 * GHz, 1.45 * GHz),
    points=_POINTS,
    side=(90 * mm, 105 * mm),
    pitch=(110 * mm, 160 * mm),
    count=(1, 9),
)
def foam_array(side: float = 97.5 * mm, pitch: float = 115.3 * mm, count: int = 7, feed: float = 26 * mm) -> Array:
    """Squares on foam, which nearly touch and so couple strongly. Array 1."""
    stack = Stack([Ground(), Layer(10 * mm, 1.07, 0.0008)])
    element = Design(stack, [Metal(Rect(side, side), 10 * mm), Probe(feed, 0, 10 * mm, 1.5 * mm, 5 * mm)])
    return Array(element, (count, count), (pitch, pitch))


@entry(
    "Duroid array",
    (5 * GHz, 5.8 * GHz),
    points=_POINTS,
    side=(15.5 * mm, 18.5 * mm),
    h=(1 * mm, 5 * mm),
    pitch=(22 * mm, 45 * mm),
    count=(1, 11),
)
def duroid_array(
    side: float = 17 * mm, h: float = 2 * mm, pitch: float = 28.3 * mm, count: int = 7, feed: float = 3.5 * mm
) -> Array:
    """Squares on one layer, half a wavelength apart. Array 3."""
    return Array(probe_fed_patch(side, side, feed, h=h), (count, count), (pitch, pitch))


@entry(
    "Stacked array",
    (2.7 * GHz, 3.5 * GHz),
    points=_POINTS,
    upper=(22 * mm, 28 * mm),
    pitch=(38 * mm, 65 * mm),
    count=(1, 9),
)
def stacked_array(upper: float = 25 * mm, pitch: float = 48.5 * mm, count: int = 7) -> Array:
    """An array of `stacked_patch`. Array 4."""
    return Array(stacked_patch(upper=upper), (count, count), (pitch, pitch))


@entry(
    "High-permittivity array",
    (3.3 * GHz, 4.9 * GHz),
    points=_POINTS,
    upper=(16 * mm, 20 * mm),
    pitch=(31 * mm, 45 * mm),
    count=(1, 9),
)
def high_permittivity_array(upper: float = 18.2 * mm, pitch: float = 35 * mm, count: int = 7) -> Array:
    """Stacked patches fed on their diagonals, with the rows along those diagonals: the E plane is φ = 45°. Array 5."""
    stack = Stack([Ground(), Layer(1.27 * mm, 10.5, 0.0023), Layer(5 * mm, 2.33, 0.0012)])
    _, low, high = stack.interfaces
    parts = [Metal(Rect(11 * mm, 11 * mm), low), Metal(Rect(upper, upper), high)]
    element = Design(stack, [*parts, Probe(4 * mm, 4 * mm, low)])
    return _at(element, places(Array(element, (count, count), (pitch, pitch))) * 1j**0.5)


@entry(
    "Line of capacitive patches",
    (4.5 * GHz, 8.5 * GHz),
    points=_POINTS,
    pitch=(18 * mm, 40 * mm),
    count=(2, 15),
    rows=(1, 7),
)
def capacitive_array(pitch: float = 32 * mm, count: int = 7, rows: int = 1) -> Array:
    """`count` of `capacitive_patch` in the E plane. With `count=1, rows=7` they lie in the H plane. Array 6."""
    return Array(capacitive_patch(), (count, rows), (pitch, pitch))


def _sequential(element: Design, pitch: float, own: tuple[complex, ...]) -> Array:
    """Four elements, each turned a quarter further and delayed as much, for right-hand waves."""
    turns = np.array([0, 1, 3, 2])
    weights = np.outer((-1j) ** turns, own).ravel().tolist()
    return Array(element, (2, 2), (pitch, pitch), rotations=(90 * turns).tolist(), weights=weights)


@entry("Sequential 2 × 2", (1.45 * GHz, 1.6 * GHz), points=_POINTS, side=(58 * mm, 63 * mm), pitch=(75 * mm, 150 * mm))
def sequential_subarray(side: float = 60.2 * mm, pitch: float = 110 * mm, feed: float = 9.5 * mm) -> Array:
    """Circular polarisation from four linearly polarised patches. Array 7."""
    return _sequential(probe_fed_patch(side, side, feed, h=1.588 * mm, eps_r=2.53), pitch, (1,))


@entry(
    "Sequential 2 × 2, two probes",
    (1.45 * GHz, 1.6 * GHz),
    points=_POINTS,
    side=(58 * mm, 63 * mm),
    pitch=(75 * mm, 150 * mm),
)
def sequential_two_probe_subarray(side: float = 60.2 * mm, pitch: float = 110 * mm, feed: float = 9.5 * mm) -> Array:
    """`sequential_subarray` of patches that are circularly polarised themselves."""
    single = sequential_subarray(side, pitch, feed).element
    return _sequential(Design(single.stack, [*single.parts, Probe(0, feed, 1.588 * mm)]), pitch, (1, -1j))


@entry("Sequential 2 × 2, two bands", (3.5 * GHz, 6.6 * GHz), points=2 * _POINTS - 1, pitch=(27 * mm, 45 * mm))
def sequential_dual_frequency_subarray(pitch: float = 35 * mm) -> Array:
    """Four of `dual_frequency_patch`: the odd ports serve 4 GHz, and the even ones 6 GHz."""
    return _sequential(dual_frequency_patch(), pitch, (1, 1))


@entry(
    "Monopole array",
    (3 * GHz, 5 * GHz),
    points=_POINTS,
    length=(7 * mm, 14 * mm),
    pitch=(25 * mm, 70 * mm),
    count=(1, 11),
)
def monopole_array(length: float = 10 * mm, pitch: float = 60.6 * mm, count: int = 9) -> Array:
    """An array of `monopole_in_slab`, with a null at broadside. Section 4.9."""
    return Array(monopole_in_slab(length), (count, count), (pitch, pitch))


@entry(
    "Folded-slot array",
    (1.5 * GHz, 2.3 * GHz),
    points=21,
    length=(70 * mm, 84 * mm),
    pitch=(90 * mm, 130 * mm),
    count=(1, 5),
)
def folded_slot_array(length: float = 78 * mm, pitch: float = 95 * mm, count: int = 4) -> Array:
    """An array of `folded_slot`. The pitch is ours."""
    return Array(folded_slot(length), (count, count), (pitch, pitch))


@entry("Circular 60 GHz array", (54 * GHz, 66 * GHz), z0=100.0, points=21, radius=(2.8 * mm, 5 * mm))
def circular_array(radius: float = 3 * mm) -> Array:
    """Six of `balanced_patch` on a circle, after section VIII of its paper. The radius is ours."""
    return _at(balanced_patch(), radius * np.exp(1j * np.pi / 3 * np.arange(6)))


def _at(element: Design, places: np.ndarray) -> Array:
    return Array(element, positions=[(z.real, z.imag) for z in places.tolist()])
