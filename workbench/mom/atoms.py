"""Atoms: integrals of two axes' functions, or of one's with points, against each term of a kernel.

The terms are the Gaussians, then the polynomials that interpolate at the separations `delta`.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..greens.expansion import Sampling
from ..greens.quadrature import chebyshev_points, points_for
from . import progress, separation
from .axes import Axis, Lumps
from .separation import GAUSS, Terms

CHARGE, CURRENT, SLOPE = range(3)
_CHUNK, _IN_CACHE = 2**15, 2**11


class Atoms(NamedTuple):
    """`blocks[a, b]`, of shape (term, m, n), joins the first axis's `CHARGE` or `CURRENT` functions to the second's.

    `blocks[SLOPE, CHARGE]` is the derivative of the charges' block as the first axis moves. Points count as charges.
    """

    blocks: dict[tuple[int, int], np.ndarray]
    delta: np.ndarray


@lru_cache(maxsize=32)
def axis_atoms(a: Axis, b: Axis, sampling: Sampling) -> Atoms:
    """Atoms of like functions, exact however close the axes are."""
    same = a == b
    terms, floor, width = _terms(a.low - b.high, a.high - b.low, sampling)
    if len(a.cells) == 1 == len(b.cells):
        # In units of a's length, an axis has the same rule with itself wherever a slider takes it.
        unit = a.length
        width = min(width, 5 * unit / a.count, 5 * b.length / b.count) / unit
        delta, charge, current = _cell_rule(
            (a.cells[0].kind, a.count, 0.0, 1.0),
            (b.cells[0].kind, b.count, round((b.low - a.low) / unit, 13), round((b.high - a.low) / unit, 13)),
            *(4.0 ** math.floor(math.log(floor / unit, 4)), 2.0 ** math.floor(math.log2(width))),
        )
        values = separation.term_values(delta * unit, *terms, False)
        charge = (values @ charge.T).reshape(-1, a.count, b.count)
        current = (values @ current.T * unit**2).reshape(-1, a.count + 1, b.count + 1)
    else:
        charge, current = separation.cell_atoms(a.arrays, b.arrays, same, floor, width, terms, GAUSS)
        if same:
            parity = np.append(np.ones(terms[1]), (-1.0) ** np.arange(terms[4]))[:, None, None]
            charge, current = (half + parity * half.swapaxes(1, 2) for half in (charge, current))
    return _interpolating({(CHARGE, CHARGE): charge, (CURRENT, CURRENT): current}, terms)


def lumped_atoms(a: Lumps, b: Lumps, sampling: Sampling, distance: float, mixed: bool) -> Atoms:
    """Atoms between the lumps of sheets that are `distance` apart; if `mixed`, of unlike functions and slopes too."""
    terms = _terms_apart(a.x, b.x, sampling, distance)
    left, right = (a.charge, a.current), (b.charge, b.current)
    wanted = [(CHARGE, CHARGE), (CURRENT, CURRENT)]
    if mixed:
        wanted = [(CHARGE, CURRENT), (CURRENT, CHARGE), (SLOPE, CHARGE)]
    blocks: dict = dict.fromkeys(wanted, 0.0)
    step = max(1, _CHUNK // b.x.size)
    for rows in (slice(start, start + step) for start in progress.over(range(0, a.x.size, step))):
        delta = a.x[rows, None] - b.x
        values = [separation.term_values(delta.ravel(), *terms, slope) for slope in (False, True)[: 1 + mixed]]
        for i, j in wanted:
            half = (values[i == SLOPE].reshape(-1, b.x.size) @ right[j]).reshape(-1, len(delta), right[j].shape[1])
            blocks[i, j] = blocks[i, j] + left[i == CURRENT][rows].T @ half
    return _interpolating(blocks, terms)


def point_atoms(points: np.ndarray, axis: Axis, sampling: Sampling, currents: bool, slope: bool = False) -> Atoms:
    """Atoms between points and a family; with `slope`, their derivatives as the points move."""
    terms, floor, width = _terms(points.min() - axis.high, points.max() - axis.low, sampling)
    charge, current = separation.point_atoms(
        np.ascontiguousarray(points), axis.arrays, floor, width, terms, slope, currents, GAUSS
    )
    return _interpolating({(CHARGE, CHARGE): charge} | ({(CHARGE, CURRENT): current} if currents else {}), terms)


def raised_atoms(points: np.ndarray, axis: Axis, sampling: Sampling, rise: float) -> list[Atoms]:
    """`point_atoms` and their derivatives, for points that lie `rise` above or below the functions."""
    widest = min(2.8 * rise, 9 / sampling.bandwidth)
    lumps = axis.lumped(12, np.linspace(axis.low, axis.high, math.ceil(axis.length / widest) + 1).tolist())
    terms = _terms_apart(points, np.array([axis.low, axis.high]), sampling, rise)

    def summed(at: np.ndarray, weights: np.ndarray, wanted: Terms, slope: bool = False) -> np.ndarray:
        out, step = np.empty((wanted[1] + wanted[4], points.size, weights.shape[1])), 1 + _IN_CACHE // at.size
        for run in (slice(start, start + step) for start in range(0, points.size, step)):
            values = separation.term_values((points[run, None] - at).ravel(), *wanted, slope)
            np.matmul(values.reshape(len(out), -1, at.size), weights, out=out[:, run])
        return out

    # A Gaussian's slope is a multiple of its first moment, so one pass gives both.
    weights, few = np.hstack(lumps[1:]), axis.lumped(terms[4])
    both = np.hstack([weights, (lumps.x - axis.low)[:, None] * weights])
    plain, moments = np.split(summed(lumps.x, both, (*terms[:4], 2))[:-2], 2, axis=2)
    slopes = 2 * sampling.rates[: terms[1], None, None] * (moments - (points - axis.low)[:, None] * plain)
    found = []
    for slope, gaussians in ((False, plain), (True, slopes)):  # the polynomials need only as many lumps as terms
        both = np.concatenate([gaussians, summed(few.x, np.hstack(few[1:]), (terms[0], 0, *terms[2:]), slope)])
        blocks = {(CHARGE, CHARGE): both[..., : axis.count], (CHARGE, CURRENT): both[..., axis.count :]}
        found.append(_interpolating(blocks, terms))
    return found


def graded_corners(axis: Axis, longest: Callable[[float, float], float]) -> tuple[float, ...]:
    """Corners of panels along an axis, halved until none is longer than `longest` of its ends."""
    corners, pending = [axis.low], [axis.high]
    while pending:
        if pending[-1] - corners[-1] > longest(corners[-1], pending[-1]):
            pending.append((corners[-1] + pending[-1]) / 2)
        else:
            corners.append(pending.pop())
    return tuple(corners)


def smooth_table(sampling: Sampling, terms: np.ndarray, x: Atoms, y: Atoms) -> np.ndarray:
    """The smooth part of kernels (term, ...) at the atoms' separations; shape (x, y, ...)."""
    rest = terms[sampling.count :]
    table = sampling.smooth(rest.reshape(len(rest), -1), np.hypot(x.delta[:, None], y.delta))
    return table.reshape(x.delta.size, y.delta.size, *terms.shape[1:])


def _terms(low: float, high: float, sampling: Sampling) -> tuple[Terms, float, float]:
    """The terms for separations from `low` to `high`, and the narrowest and widest panel that they need."""
    half = float(high - low) / 2
    terms = (sampling.rates[0], sampling.count, float(low + high) / 2, half, points_for(sampling.bandwidth * half, 5))
    return terms, 2 / math.sqrt(sampling.rates[-1]), 5 / sampling.bandwidth


def _terms_apart(a: np.ndarray, b: np.ndarray, sampling: Sampling, distance: float) -> Terms:
    """The terms between two sets of positions, less the Gaussians that a kernel across `distance` does not have."""
    terms = _terms(a.min() - b.max(), a.max() - b.min(), sampling)[0]
    return terms[0], int(np.searchsorted(sampling.rates, (8 / distance) ** 2)), *terms[2:]


def _interpolating(blocks: dict[tuple[int, int], np.ndarray], terms: Terms) -> Atoms:
    """Turn the atoms of Chebyshev polynomials into those of interpolating polynomials."""
    _, gaussians, centre, half, count = terms
    nodes, to_series = chebyshev_points(count)
    for atoms in blocks.values():
        atoms[gaussians:] = (to_series.T @ atoms[gaussians:].reshape(count, -1)).reshape(count, *atoms.shape[1:])
    return Atoms(blocks, centre + half * nodes)


@lru_cache(maxsize=24)
def _cell_rule(a: separation.Cell, b: separation.Cell, floor: float, width: float) -> separation.Rule:
    return separation.cell_rule(a, b, floor, width, GAUSS)
