"""What the bases of all conductors and openings have in common.

A sheet carries a vector function F whose normal part is continuous. On metal it is the current J. In
a slot the field is E = j·ẑ × F; the j makes the matrix of a lossless, closed design purely imaginary.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model.pieces import Level
from ..model.shapes import Bounds
from .axes import Axis


class End(NamedTuple):
    """Where a line meets a sheet: the cells across it, and for each of their charge functions the half
    function that crosses there, with the sign of its flow along the axis."""

    across: Axis
    functions: np.ndarray
    signs: np.ndarray


class Sheet:
    """`unknowns` vector functions, each with a divergence made of at most two of `charges` charge functions."""

    level: Level

    @property
    def z(self) -> float:
        return self.level.z

    @cached_property
    def bounds(self) -> Bounds:
        raise NotImplementedError

    @cached_property
    def charges(self) -> int:
        raise NotImplementedError

    @cached_property
    def unknowns(self) -> int:
        raise NotImplementedError

    @cached_property
    def finest(self) -> float:
        """The shortest length that its functions resolve."""
        raise NotImplementedError

    @cached_property
    def links(self) -> tuple[np.ndarray, np.ndarray]:
        """The two charge functions in each function's divergence, and their factors; both (unknown, 2)."""
        raise NotImplementedError

    def landing(self, points: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Coefficients (profile, charge) with the low moments of `weights` (profile, point) at the points x + jy."""
        raise NotImplementedError

    def integral(self, region: Any, axis: int) -> np.ndarray:
        """Each function's component along an axis, integrated over a gap port's polygon."""
        raise NotImplementedError

    def end(self, axis: int, position: float, low: float, high: float) -> End:
        """The open end that lies at `position` on an axis, from `low` to `high` across it."""
        raise NotImplementedError

    def on_grid(self, currents: np.ndarray, charges: np.ndarray, counts: tuple[int, int]) -> np.ndarray:
        """Weights (3, ..., x, y) at Chebyshev points over `bounds` that stand in for Fx, Fy and the charges."""
        raise NotImplementedError

    def values(self, currents: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """F on the grid x × y, shape (2, x, y); NaN off the sheet."""
        raise NotImplementedError

    def spectra(self, vectors: np.ndarray, most: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """∫ f·exp(jk·r) of Fx, of Fy and of the charge functions, a row for each kx + j·ky, none longer than `most`."""
        raise NotImplementedError

    def shifted(self, offset: complex) -> "Sheet":
        """The same functions, moved by x + jy."""
        raise NotImplementedError

    def segments(self) -> np.ndarray:
        """The edges of the cells, shape (edge, 2 ends, 2)."""
        raise NotImplementedError

    @property
    def sources(self) -> int:
        """How many things a probe can see: a metal's charge functions, or the divergence of each field in a slot."""
        return self.unknowns if self.level.slot else self.charges

    def divergence(self, currents: np.ndarray) -> np.ndarray:
        """Coefficients of the charge functions in ∇·F, for coefficients (unknown, ...)."""
        index, factor = self.links
        out = np.zeros((self.charges, *currents.shape[1:]), currents.dtype)
        np.add.at(out, index, (factor.T * currents.T[..., None, :]).T)
        return out

    def tested(self, potential: np.ndarray) -> np.ndarray:
        """From values (..., source) to values (..., unknown)."""
        if self.level.slot:
            return potential
        index, factor = self.links
        return potential[..., index[:, 0]] * factor[:, 0] + potential[..., index[:, 1]] * factor[:, 1]
