"""Numba kernels for integrals along one axis: ∫∫ f(x) g(x′) F(x − x′) dx dx′.

A *rule* turns such an integral into Σ wₖ F(Δₖ) for any F that is smooth away from Δ = 0. Its nodes
are graded toward that point, and its weights hold the correlation of f and g, edge singularities
included. Applying a rule to Gaussians and to Chebyshev polynomials gives the *atoms* from which
every matrix block is multiplied together.

Each cell of an axis carries charge functions cₘ and current functions pₘ. Current functions are
numbered from 0 to `count`; the two ends are padding, since no current crosses an edge.
"""

import math

import numpy as np
from numba import njit

from ..greens.quadrature import gauss

MODES, SINUSOIDS, ROOFTOPS = range(3)

_OUTER = 8
_MAX_INNER = 96
_RATIO = 4.0


def _gauss_table() -> np.ndarray:
    table = np.zeros((2, _MAX_INNER + 1, _MAX_INNER))
    for count in range(1, _MAX_INNER + 1):
        table[:, count, :count] = gauss(count)
    return table


GAUSS = _gauss_table()
"""GAUSS[0, n] and GAUSS[1, n] are the nodes and weights of the n-point rule on [0, 1]."""


@njit(nogil=True, cache=True, error_model="numpy")
def shapes(kind: int, left: float, right: float, charge: np.ndarray, current: np.ndarray) -> None:
    """A cell's functions at the point that is `left` and `right` from its two ends.

    With u = cos θ running from −1 to 1 over a cell of length L, and t = (u + 1)/2:

    modes      cₘ = 2 cos(mθ)/(πL sin θ)    pₘ = −sin(mθ)/(mπ)
    sinusoids  cₘ = cos(mπt)/L              pₘ = sin(mπt)/(mπ)
    rooftops   c = 1/L                      p = 1 − t and t
    """
    length = left + right
    if kind == ROOFTOPS:
        charge[0], current[0], current[1] = 1 / length, right / length, left / length
        return
    if kind == MODES:
        root = math.sqrt(left * right)
        cos, sin, scale, sign = (left - right) / length, 2 * root / length, 1 / (math.pi * root), -1.0
    else:
        cos, sin, scale, sign = (math.cos(math.pi * left / length), math.sin(math.pi * left / length), 1 / length, 1.0)
    re, im = 1.0, 0.0
    for m in range(charge.size):
        charge[m], current[m] = scale * re, sign * im / (math.pi * max(m, 1))
        re, im = re * cos - im * sin, re * sin + im * cos
    current[charge.size] = 0.0


@njit(nogil=True, cache=True, error_model="numpy")
def _breaks(low: float, high: float, floor: float, width: float, points: list[float]) -> np.ndarray:
    """Ends of panels on [low, high]: no wider than `width`, shrinking toward 0, and including `points`."""
    points += [low, high, 0.0]
    step = floor
    while step < max(-low, high):
        points.append(step)
        points.append(-step)
        step *= _RATIO
    points.sort()
    out = [low]
    for point in points:
        start = out[-1]
        if start + 1e-7 * min(floor, high - low) + 1e-14 * abs(start) < point <= high:
            panels = math.ceil((point - start) / width)
            for n in range(1, panels + 1):
                out.append(start + (point - start) * n / panels)
    return np.array(out)


@njit(nogil=True, cache=True, error_model="numpy")
def point_rule(
    kind: int, count: int, low: float, high: float, floor: float, width: float, table: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rule between a point and a cell, where Δ = point − x′ runs from `low` to `high`."""
    length = high - low
    steps = count * 3 // 4 + 1
    ends = _breaks(
        low, high, floor, width, [low + length * math.sin(math.pi / 2 * n / steps) ** 2 for n in range(steps)]
    )
    size = (ends.size - 1) * _OUTER
    delta, charges, currents = np.empty(size), np.empty((count, size)), np.empty((count + 1, size))
    charge, current = np.empty(count), np.empty(count + 1)
    for panel in range(ends.size - 1):
        # Nodes are even in θ, which absorbs the edge singularity.
        start = math.atan2(math.sqrt(ends[panel] - low), math.sqrt(high - ends[panel]))
        span = math.atan2(math.sqrt(ends[panel + 1] - low), math.sqrt(max(high - ends[panel + 1], 0.0))) - start
        for n in range(_OUTER):
            angle, k = start + span * table[0, _OUTER, n], panel * _OUTER + n
            sin, cos = math.sin(angle), math.cos(angle)
            delta[k], weight = low + length * sin * sin, 2 * length * sin * cos * span * table[1, _OUTER, n]
            shapes(kind, length * cos * cos, length * sin * sin, charge, current)
            for m in range(count):
                charges[m, k] = weight * charge[m]
            for m in range(count + 1):
                currents[m, k] = weight * current[m]
    return delta, charges, currents


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _add_outer(out: np.ndarray, weight: float, a: np.ndarray, b: np.ndarray) -> None:
    for m in range(a.size):
        for n in range(b.size):
            out[m * b.size + n] += weight * a[m] * b[n]


@njit(nogil=True, cache=True, error_model="numpy")
def _near_alignments(
    a0: float, a1: float, b0: float, b1: float, ripple: float, floor: float, width: float
) -> list[float]:
    """Panel ends about the separations at which edges of two families of modes line up.

    Modes oscillate ever faster toward an edge, down to the length `ripple`, and so does their
    correlation. Where like edges meet it has a logarithmic singularity as well.
    """
    points = [0.0]
    for alignment in (a0 - b1, a1 - b0, a0 - b0, a1 - b1):
        for n in range(1, int(width / (8 * ripple)) + 2):
            points += [alignment - 4 * ripple * n * n, alignment + 4 * ripple * n * n]
    for alignment in (a0 - b0, a1 - b1):
        step = 2e-5 * abs(alignment)
        while max(floor, step) < abs(alignment):
            points += [alignment - step, alignment + step]
            step *= 1.5 * _RATIO
    return points


@njit(nogil=True, cache=True, error_model="numpy")
def cell_rule(
    kind: int,
    na: int,
    a0: float,
    a1: float,
    nb: int,
    b0: float,
    b1: float,
    floor: float,
    width: float,
    table: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rule between cells [a0, a1] and [b0, b1] with `na` and `nb` charge functions."""
    corners = [a0 - b0, a1 - b1]  # where like edges line up, and the correlation has a kink
    if kind == MODES:
        corners += _near_alignments(a0, a1, b0, b1, min((a1 - a0) / na**2, (b1 - b0) / nb**2), floor, width)
    ends = _breaks(a0 - b1, a1 - b0, floor, width, corners)
    size, order = (ends.size - 1) * _OUTER, (na + nb) // 2
    delta, charges, currents = (np.empty(size), np.zeros((size, na * nb)), np.zeros((size, (na + 1) * (nb + 1))))
    ca, pa, cb, pb = np.empty(na), np.empty(na + 1), np.empty(nb), np.empty(nb + 1)
    for k in range(size):
        panel, node = divmod(k, _OUTER)
        step = ends[panel + 1] - ends[panel]
        delta[k], outer = ends[panel] + step * table[0, _OUTER, node], step * table[1, _OUTER, node]
        # How far cell a sticks out of the shifted cell b at each end, and the length that they share.
        out_left, out_right = delta[k] - (a0 - b0), (a1 - b1) - delta[k]
        shared = (a1 - a0) - max(out_left, 0.0) - max(out_right, 0.0)
        if shared <= 0:
            continue
        for piece in range(4 if kind == MODES else 1):
            # Modes: each half of the overlap takes x = near·sinh²t, which absorbs both the singularity
            # at its end and the other cell's, `near` beyond it. Two panels in t cover a half.
            near = max(abs(out_right if piece % 2 else out_left), 1e-15 * shared)
            t1 = math.asinh(math.sqrt(shared / 2 / near))
            t0 = max(t1 - 1.5, 0.0)
            points = 2 if kind == ROOFTOPS else (2 if kind == SINUSOIDS else 1) * order + 7
            if piece > 1:
                t0, t1, points = 0.0, t0, order // 2 + 4 + int(t0) if t0 > 0 else 0
            points = min(points, _MAX_INNER)
            for n in range(points):
                x, weight = shared * table[0, points, n], shared * table[1, points, n]
                if kind == MODES:
                    sinh = math.sinh(t0 + (t1 - t0) * table[0, points, n])
                    x = near * sinh * sinh
                    weight = 2 * math.sqrt(x * (x + near)) * (t1 - t0) * table[1, points, n]
                left, right = (shared - x, x) if piece % 2 else (x, shared - x)
                shapes(kind, left + max(out_left, 0.0), right + max(out_right, 0.0), ca, pa)
                shapes(kind, left + max(-out_left, 0.0), right + max(-out_right, 0.0), cb, pb)
                _add_outer(charges[k], outer * weight, ca, cb)
                _add_outer(currents[k], outer * weight, pa, pb)
    return delta, charges.T.copy(), currents.T.copy()


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def term_values(
    delta: np.ndarray, rate: float, gaussians: int, centre: float, half: float, polynomials: int, slope: bool
) -> np.ndarray:
    """exp(−2ⁱ·rate·Δ²), then Tₙ((Δ − centre)/half), a row each; or with `slope` their derivatives."""
    out, work = np.empty((gaussians + polynomials, delta.size)), np.empty(delta.size)
    for k in range(delta.size):
        work[k] = math.expm1(-rate * delta[k] ** 2)
    for i in range(gaussians):
        factor = -2 * rate * 2.0**i
        for k in range(delta.size):
            value = 1 + work[k] if work[k] > 1e-15 - 1 else 0.0
            out[i, k] = factor * delta[k] * value if slope else value
            work[k] *= 2 + work[k]  # squares the Gaussian, and keeps the digits of a value near 1
    for k in range(delta.size):
        work[k] = 2 * (delta[k] - centre) / half
        out[gaussians, k], out[gaussians + 1, k] = (0.0, 1.0) if slope else (1.0, work[k] / 2)
    for n in range(gaussians + 2, gaussians + polynomials):
        for k in range(delta.size):
            out[n, k] = work[k] * out[n - 1, k] - out[n - 2, k]
    if slope:  # the recurrence has given Uₙ₋₁, and Tₙ′ = n·Uₙ₋₁
        for n in range(polynomials):
            for k in range(delta.size):
                out[gaussians + n, k] *= n / half
    return out


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _accumulate(out: np.ndarray, row: int, column: int, columns: int, tests: np.ndarray, weights: np.ndarray) -> None:
    for function in range(len(weights)):
        m, n = row + function // columns, column + function % columns
        for term in range(len(tests)):
            total = 0.0
            for k in range(tests.shape[1]):
                total += tests[term, k] * weights[function, k]
            out[term, m, n] += total


@njit(nogil=True, cache=True, error_model="numpy")
def point_atoms(
    points: np.ndarray,
    kind: int,
    edges: np.ndarray,
    count: int,
    floor: float,
    width: float,
    terms: tuple[float, int, float, float, int],
    slope: bool,
    currents: bool,
    table: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Atoms (term, point, function) of the charge functions, and if asked of the current functions."""
    size, local = terms[1] + terms[4], count // (edges.size - 1)
    charge, current = (np.zeros((size, points.size, count)), np.zeros((size, points.size * currents, count + 1)))
    for p in range(points.size):
        for cell in range(edges.size - 1):
            low, high = points[p] - edges[cell + 1], points[p] - edges[cell]
            delta, wc, wp = point_rule(kind, local, low, high, floor, width, table)
            tests = term_values(delta, *terms, slope)
            _accumulate(charge, p, cell, local, tests, wc)
            if currents:
                _accumulate(current, p, cell, local + 1, tests, wp)
    return charge, current


@njit(nogil=True, cache=True, error_model="numpy")
def rooftop_atoms(
    a: np.ndarray,
    b: np.ndarray,
    floor: float,
    width: float,
    terms: tuple[float, int, float, float, int],
    table: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Atoms (term, function, function) of charges and of currents, between rooftops with edges `a` and `b`."""
    size = terms[1] + terms[4]
    charge, current = np.zeros((size, a.size - 1, b.size - 1)), np.zeros((size, a.size, b.size))
    for i in range(a.size - 1):
        for j in range(b.size - 1):
            delta, wc, wp = cell_rule(ROOFTOPS, 1, a[i], a[i + 1], 1, b[j], b[j + 1], floor, width, table)
            tests = term_values(delta, *terms, False)
            _accumulate(charge, i, j, 1, tests, wc)
            _accumulate(current, i, j, 2, tests, wp)
    return charge, current
