"""An array's kinds of element as systems, and which of its neighbours matter most."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np
import scipy

from ..model.arrays import Array, Neighbour, distinct_pairs, kind_numbers, kinds, places, rounded
from ..model.checks import DesignError
from ..model.design import design_span
from ..model.shapes import extent
from .distant import NEAREST
from .elements import element_settings, separation
from .holding import Unlike, held
from .resolution import Settings, discretise
from .system import System

_CHECKED = 700
"""The most unknowns in a cluster of more than two."""


@dataclass(frozen=True, eq=False)
class Layout:
    """An array with a system for each kind of element."""

    array: Array
    settings: Settings

    @cached_property
    def _tree(self) -> "scipy.spatial.KDTree":
        return scipy.spatial.KDTree(np.column_stack([places(self.array).real, places(self.array).imag]))

    def _within(self, reach: float) -> list[Neighbour]:
        return [pair for _, pair in distinct_pairs(self.array, self._tree.query_pairs(reach, output_type="ndarray"))]

    @cached_property
    def _nearest(self) -> list[tuple[np.ndarray, Neighbour]]:
        """For each kind, the nearest neighbour that any has in each of eight directions."""
        count = min(9, self._tree.n)
        found = self._tree.query(self._tree.data, range(1, count + 1))[1]
        pairs = np.column_stack([np.repeat(found[:, 0], count), found.ravel()])
        chosen: dict[tuple[int, int], tuple[np.ndarray, Neighbour]] = {}
        for pair, near in sorted(
            distinct_pairs(self.array, pairs[pairs[:, 0] != pairs[:, 1]]), key=lambda item: abs(item[1].offset)
        ):
            chosen.setdefault((near.own, round(np.angle(near.offset) * 4 / np.pi) % 8), (pair, near))
        return list(chosen.values())

    @cached_property
    def teachers(self) -> list[Neighbour]:
        """The neighbours whose fields the macro functions are made for."""
        return [near for _, near in self._nearest]

    @cached_property
    def systems(self) -> tuple[System, ...]:
        if self.settings.like:
            model = layout_of(*self.settings.model)
            if not np.array_equal(kind_numbers(model.array), kind_numbers(self.array)):
                raise Unlike("The array changes its kind, because its elements change in number or turn apart.")
            return tuple(map(held, model.systems, kinds(model.array), kinds(self.array)))
        close = self._within(
            1.5 * max(map(design_span, kinds(self.array)))
            + 2 * abs(min((n.offset for n in self.teachers), key=abs, default=0))
        )
        settings = element_settings(kinds(self.array), close, self.settings)
        systems = tuple(discretise(kind, settings) for kind in kinds(self.array))
        if any(system.medium != systems[0].medium for system in systems):
            raise DesignError(
                "The Array's cells differ in more than their outlines. Give all the same metals, slots, probes and "
                "vias, at the same heights and in the same order."
            )
        return systems

    @cached_property
    def cluster(self) -> np.ndarray:
        """The elements on which the macro functions are checked: the closest two, and two more if they are cheap."""
        if not self._nearest:
            return np.zeros(1, int)
        pair, at = self._nearest[0][0], places(self.array)
        apart = abs(at[:, None] - at[pair]).sum(axis=1)
        apart[pair] = 0
        members = np.argsort(apart, kind="stable")[:3]
        fourth = abs(at[:, None] - at[members]).sum(axis=1)
        fourth[members] = 0
        return np.argsort(fourth, kind="stable")[:4] if 4 * self.systems[0].size <= _CHECKED else pair

    def neighbour(self, own: int, other: int) -> Neighbour:
        """How one element lies to another."""
        at, numbers = places(self.array), kind_numbers(self.array)
        return Neighbour(int(numbers[own]), int(numbers[other]), complex(rounded(at[other] - at[own])))

    @cached_property
    def exact(self) -> list[Neighbour]:
        """The neighbours whose blocks are filled on the full basis, each in one direction only."""
        size = max(extent(system.bounds) for system in self.systems)
        reach = (
            2 * max(math.hypot(x, y) for s in self.systems for x in s.bounds[::2] for y in s.bounds[1::2])
            + NEAREST * size
        )
        close = [
            n
            for n in self._within(reach)
            if separation(self.systems[n.own], self.systems[n.other], n.offset) < NEAREST * size
        ]
        checked = [self.neighbour(*pair) for pair in combinations(self.cluster, 2)]
        return list(dict.fromkeys(min(near, opposite(near), key=_order) for near in (*self.teachers, *checked, *close)))

    @cached_property
    def span(self) -> float:
        """The longest distance between two sources."""
        at = places(self.array)
        return (
            math.hypot(np.ptp(at.real), np.ptp(at.imag))
            + 2 * max(abs(v) for s in self.systems for v in s.bounds) * 2**0.5
        )


layout_of = lru_cache(maxsize=4)(Layout)


def opposite(near: Neighbour) -> Neighbour:
    return Neighbour(near.other, near.own, 0j - near.offset)


def _order(near: Neighbour) -> tuple:
    return near.own, near.other, -near.offset.real, -near.offset.imag
