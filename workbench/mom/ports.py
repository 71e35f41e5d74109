"""Gap ports and line ports: from the matrix of all basis functions to the one that is solved, and back.

The solved vector holds the free basis functions, two wave amplitudes a line, a current for each port
in a slot, and the inputs: the port voltages, then perhaps the amplitude of a plane wave.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import njit

from .axes import Axis
from .grids import ALONG_X, ALONG_Y, Grid
from .guides import Guide, collocation, line_mode, standing_waves, window_reactions
from .sheets import End


class Gap(NamedTuple):
    """Port number `port` + 1, in sheet `sheet`. `mean` is each function's flow through it, averaged over the gap."""

    port: int
    sheet: int
    slot: bool
    mean: np.ndarray


@dataclass(frozen=True, eq=False)
class Line:
    """Port number `port` + 1, whose line runs on as the sheet `grid`, number `sheet`: free at first, then `window`.

    `joints` holds (sheet, its end) for each strip, and `reference` is the reference plane's place on `axis`.
    """

    port: int
    sheet: int
    grid: Grid
    window: Axis
    guide: Guide
    axis: int
    inward: int
    reference: float
    joints: tuple[tuple[int, End], ...]

    @property
    def slot(self) -> bool:
        return self.grid.level.slot

    @cached_property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """Places (along, across) of the window's functions that flow along the line, and of those across it."""
        along, across = (self.grid.places[family] for family in (ALONG_X, ALONG_Y)[:: -1 if self.axis else 1])
        along, across = (along.T, across.T) if self.axis else (along, across)
        count = self.window.count
        return (along[: count + 1], across[:count]) if self.inward > 0 else (along[-count - 1 :], across[-count:])

    @cached_property
    def halves(self) -> np.ndarray:
        """The half functions where it meets the design."""
        places = self.grid.places[ALONG_Y].T if self.axis else self.grid.places[ALONG_X]
        row = places[-1 if self.inward > 0 else 0]
        return row[row >= 0]

    def waves(self, k0: np.ndarray) -> np.ndarray:
        """The two standing waves over the grid's functions; shape (k₀, 2, unknown)."""
        mode, at = line_mode(self.guide, k0), collocation(self.window)
        depth = (at - self.window.low if self.inward > 0 else self.window.high - at) / self.window.length
        waves = standing_waves(self.window, self.inward * (at - self.reference), depth, mode.beta)
        waves *= 1 - 2 * self.axis if self.slot else self.inward  # a positive centre conductor, or an inward current
        out = np.zeros((k0.size, 2, self.grid.unknowns), complex)
        parts = ((waves, mode.along), (-waves @ self.window.derivative.T, mode.across))
        for places, (along, across) in zip(self.places, parts, strict=True):
            out[..., places[places >= 0]] = (along[..., None] * across[:, None, None])[..., places >= 0]
        return out

    def correction(self, k0: np.ndarray) -> np.ndarray:
        """What turns the waves' reactions into those of an endless line with its port; shape (k₀, 2, 2)."""
        mode, inner = line_mode(self.guide, k0), self.window.high if self.inward > 0 else self.window.low
        phase = mode.beta * (self.inward * (self.reference - inner) - self.guide.settling)
        turn = np.array([[np.cos(phase), np.sin(phase)], [-np.sin(phase), np.cos(phase)]]).transpose(2, 0, 1)
        own = turn @ window_reactions(self.guide, k0) @ turn.swapaxes(1, 2)
        return 0.5j * mode.immittance[:, None, None] * (1 - np.eye(2)) - own


@dataclass(frozen=True, eq=False)
class Border:
    """The ports of a system whose sheets start at the places `starts`, and its port voltages at `first_port`."""

    gaps: tuple[Gap, ...]
    lines: tuple[Line, ...]
    starts: tuple[int, ...]
    first_port: int

    @cached_property
    def _free(self) -> np.ndarray:
        free = np.ones(self.first_port, bool)
        for line in self.lines:
            for places in (*line.places, line.halves):
                free[self.starts[line.sheet] + places[places >= 0]] = False
        return np.flatnonzero(free)

    @cached_property
    def _ties(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each line: the design's half functions, the line's that complete them, and the signs between."""
        return [
            (
                np.concatenate([self.starts[sheet] + end.functions for sheet, end in line.joints]),
                self.starts[line.sheet] + line.halves,
                np.concatenate([end.signs for _, end in line.joints]),
            )
            for line in self.lines
        ]

    @cached_property
    def _in_slots(self) -> list[int]:
        return [port.port for port in self.gaps + self.lines if port.slot]

    @cached_property
    def unknowns(self) -> int:
        """Length of the solved vector without its inputs."""
        return self._free.size + 2 * len(self.lines) + len(self._in_slots)

    def reduced(self, full: np.ndarray, k0: np.ndarray) -> np.ndarray:
        """The matrices to solve, from `full` (k₀, size, size), which is used up."""
        free, inputs = self._free.size, np.arange(self.first_port, full.shape[1])
        if self.unknowns == free == self.first_port:
            matrix = full
        else:
            # Each wave's row and column take the place of a function of its window.
            places = [self.starts[line.sheet] + line.places[0][line.places[0] >= 0][:2] for line in self.lines]
            waves = [line.waves(k0) for line in self.lines]
            for view in (full, full.swapaxes(1, 2)):
                for line, wave, place, (own, other, signs) in zip(self.lines, waves, places, self._ties, strict=True):
                    view[:, own] += signs[:, None] * view[:, other]
                    view[:, place] = wave @ view[:, self._rows(line)]
            matrix = _selected(full, np.concatenate([self._free, *places, np.full(len(self._in_slots), -1), inputs]))

        def feed(port: Gap | Line, rows: np.ndarray, values: np.ndarray) -> None:
            """A voltage drives metal. In a slot a current does, and the voltage follows from the field."""
            column = voltage = self.unknowns + port.port
            if port.slot:
                column, values = self.unknowns - 1 - self._in_slots.index(port.port), -1j * values
                matrix[:, column, voltage] = matrix[:, voltage, column] = -1
            matrix[:, rows, column] = matrix[:, column, rows] = -values

        for gap in self.gaps:
            rows = np.flatnonzero(gap.mean)
            feed(gap, np.searchsorted(self._free, self.starts[gap.sheet] + rows), gap.mean[rows])
        for number, line in enumerate(self.lines):
            first = free + 2 * number
            matrix[:, first : first + 2, first : first + 2] += line.correction(k0)
            feed(line, np.array([first]), np.ones(1))
        return matrix

    def expanded(self, solved: np.ndarray, k0: np.ndarray) -> np.ndarray:
        """Coefficients of all basis functions, then the inputs, from `solved` (k₀, input, :)."""
        free = self._free.size
        if self.unknowns == free == self.first_port:
            return solved
        states = np.zeros((*solved.shape[:2], self.first_port + solved.shape[2] - self.unknowns), complex)
        states[..., self._free], states[..., self.first_port :] = solved[..., :free], solved[..., self.unknowns :]
        for number, (line, (own, other, signs)) in enumerate(zip(self.lines, self._ties, strict=True)):
            states[..., self._rows(line)] += solved[..., free + 2 * number : free + 2 * number + 2] @ line.waves(k0)
            states[..., other] = signs * states[..., own]
        return states

    def _rows(self, line: Line) -> slice:
        return slice(self.starts[line.sheet], self.starts[line.sheet] + line.grid.unknowns)


@njit(nogil=True, cache=True)
def _selected(full: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The rows and columns `order` of each matrix, with zeros for −1."""
    out = np.empty((len(full), order.size, order.size), np.complex128)
    for f in range(len(full)):
        for i in range(order.size):
            for j in range(order.size):
                out[f, i, j] = full[f, order[i], order[j]] if min(order[i], order[j]) >= 0 else 0
    return out
