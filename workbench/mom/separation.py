"""Numba kernels for integrals along one axis: ∫∫ f(x) g(x′) F(x − x′) dx dx′.

A *rule* turns such an integral into Σ wₖ F(Δₖ) for any F that is smooth away from Δ = 0. Its nodes
are graded toward that point, and its weights hold the correlation of f and g, edge singularities
included. Applying a rule to Gaussians and to Chebyshev polynomials gives the *atoms* from which
every matrix block is multiplied together.

A cell of an axis carries `count` charge functions cₘ, and current functions pₘ numbered from 0 to
`count`. The first and last are the halves of the rooftops that it shares with its neighbours; they
rise and fall with c₀. Each of the others is zero at both ends, and has cₘ for its derivative.
"""

import math

import numpy as np
from numba import njit

from ..greens.quadrature import gauss

# Kinds of cell. The first four say by their two bits which ends have the singularity of an edge.
PLAIN, LOW, HIGH, BOTH, MODES, SINUSOIDS = range(6)

Cell = tuple[int, int, float, float]
"""(kind, count, low, high)."""
Rule = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Nodes, and the weights there of the charge functions and of the current functions."""
Cells = tuple[np.ndarray, np.ndarray, np.ndarray]
"""An axis for the kernels: each cell's kind, the number of its first function, and its lower end; then the totals."""
Terms = tuple[float, int, float, float, int]
"""The arguments of `term_values` that say which terms are meant."""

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

    With u = cos θ running from −1 to 1 over a cell of length L, and s = (u + 1)/2:

    modes      cₘ = 2 cos(mθ)/(πL sin θ)
    sinusoids  cₘ = cos(mπs)/L
    the rest   cₘ = Pₘ(2t − 1) dt/dx, with t = s (plain), √s (low), 1 − √(1 − s) (high) or 1 − θ/π (both)

    Polynomials in √s hold both the singularity of an edge and the smooth functions.
    """
    length, count = left + right, charge.size
    t, slope = left / length, 1 / length
    if kind in (BOTH, MODES):
        t, slope = 2 / math.pi * math.atan(math.sqrt(left / right)), 1 / (math.pi * math.sqrt(left * right))
    elif kind == LOW:
        t, slope = math.sqrt(t), 0.5 / math.sqrt(left * length)
    elif kind == HIGH:
        t, slope = 1 - math.sqrt(right / length), 0.5 / math.sqrt(right * length)
    if kind < MODES:
        previous, value = 0.0, 1.0
        for m in range(count):
            following = ((2 * m + 1) * (2 * t - 1) * value - m * previous) / (m + 1)
            charge[m], current[m] = slope * value, (following - previous) / (4 * m + 2)
            previous, value = value, following
    else:
        if kind == MODES:
            cos, sin, sign = (left - right) / length, 2 * math.sqrt(left * right) / length, -1.0
        else:
            cos, sin, sign = math.cos(math.pi * t), math.sin(math.pi * t), 1.0
        re, im = 1.0, 0.0
        for m in range(count):
            charge[m], current[m] = slope * re, sign * im / (math.pi * max(m, 1))
            re, im = re * cos - im * sin, re * sin + im * cos
    current[0], current[count] = 1 - t, t


@njit(nogil=True, cache=True, error_model="numpy")
def values(cells: Cells, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Charge and current functions (point, function) of an axis; zero outside it."""
    kinds, first, edges = cells
    charge, current = np.zeros((x.size, first[-1])), np.zeros((x.size, first[-1] + 1))
    for p in range(x.size):
        for cell in range(kinds.size):
            left, right, start, end = x[p] - edges[cell], edges[cell + 1] - x[p], first[cell], first[cell + 1]
            if left >= 0 and right >= 0:
                tiny = 1e-30 * (left + right)
                shapes(kinds[cell], left + tiny, right + tiny, charge[p, start:end], current[p, start : end + 1])
                break
    return charge, current


@njit(nogil=True, cache=True, error_model="numpy")
def _singular(kind: int) -> int:
    """The bits of the ends at which a cell's functions are singular."""
    return BOTH if kind == MODES else PLAIN if kind == SINUSOIDS else kind


@njit(nogil=True, cache=True, error_model="numpy")
def _breaks(low: float, high: float, floor: float, width: float, points: list[float]) -> np.ndarray:
    """Ends of panels on [low, high]: no wider than `width`, shrinking toward 0, and including `points`."""
    points += [low, high, 0.0]
    step = floor
    while step < max(-low, high):
        points.append(step)
        points.append(-step)
        step *= _RATIO
    for n in range(1, len(points)):  # `sort` would take three seconds to compile
        point = points[n]
        while n and points[n - 1] > point:
            points[n], n = points[n - 1], n - 1
        points[n] = point
    out = [low]
    for point in points:
        start = out[-1]
        if start + 1e-7 * min(floor, high - low) + 1e-14 * abs(start) < point <= high:
            panels = math.ceil((point - start) / width)
            for n in range(1, panels + 1):
                out.append(start + (point - start) * n / panels)
    return np.array(out)


@njit(nogil=True, cache=True, error_model="numpy")
def point_rule(kind: int, count: int, low: float, high: float, floor: float, width: float, table: np.ndarray) -> Rule:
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
def _near_alignments(a: Cell, b: Cell, floor: float, width: float) -> list[float]:
    """Panel ends about the separations at which the ends of two cells line up.

    The correlation has a logarithm where like singular ends meet, and a square root where one meets
    a regular end. Modes also oscillate ever faster toward an edge, and so does their correlation.
    """
    (ka, na, a0, a1), (kb, nb, b0, b1) = a, b
    points, ripple = [a0 - b0, a1 - b1], min((a1 - a0) / na**2, (b1 - b0) / nb**2)
    for alignment, end_a, end_b in (
        (a0 - b1, LOW, HIGH),
        (a1 - b0, HIGH, LOW),
        (a0 - b0, LOW, LOW),
        (a1 - b1, HIGH, HIGH),
    ):
        if MODES in (ka, kb):
            for n in range(1, int(width / (8 * ripple)) + 2):
                points += [alignment - 4 * ripple * n * n, alignment + 4 * ripple * n * n]
        sharp = (_singular(ka) & end_a > 0) + (_singular(kb) & end_b > 0)
        if sharp and abs(alignment) < floor:
            points += [side * floor / _RATIO**n for n in (1, 2) for side in (-1, 1)]
        if sharp and (end_a == end_b or ka != MODES or kb != MODES):
            step = 2e-5 * abs(alignment) if sharp == 2 and end_a == end_b else 2e-3 * min(a1 - a0, b1 - b0)
            while max(floor, step) < abs(alignment):
                points += [alignment - step, alignment + step]
                step *= 1.5 * _RATIO
    return points


@njit(nogil=True, cache=True, error_model="numpy")
def cell_rule(a: Cell, b: Cell, floor: float, width: float, table: np.ndarray) -> Rule:
    """The rule between two cells."""
    (ka, na, a0, a1), (kb, nb, b0, b1) = a, b
    corners, singular = _near_alignments(a, b, floor, width), _singular(ka) or _singular(kb)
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
        for piece in range(4 if singular else 1):
            # Each half of the overlap takes x = near·sinh²t, which absorbs both the singularity
            # at its end and the other cell's, `near` beyond it. Two panels in t cover a half.
            near = max(abs(out_right if piece % 2 else out_left), 1e-15 * shared)
            t1 = math.asinh(math.sqrt(shared / 2 / near))
            t0 = max(t1 - 1.5, 0.0)
            points = 2 * order + 7 if SINUSOIDS in (ka, kb) else order + (7 if singular else 2)
            if piece > 1:
                t0, t1, points = 0.0, t0, order // 2 + 4 + int(t0) if t0 > 0 else 0
            points = min(points, _MAX_INNER)
            for n in range(points):
                x, weight = shared * table[0, points, n], shared * table[1, points, n]
                if singular:
                    sinh = math.sinh(t0 + (t1 - t0) * table[0, points, n])
                    x = near * sinh * sinh
                    weight = 2 * math.sqrt(x * (x + near)) * (t1 - t0) * table[1, points, n]
                left, right = (shared - x, x) if piece % 2 else (x, shared - x)
                shapes(ka, left + max(out_left, 0.0), right + max(out_right, 0.0), ca, pa)
                shapes(kb, left + max(-out_left, 0.0), right + max(-out_right, 0.0), cb, pb)
                _add_outer(charges[k], outer * weight, ca, cb)
                _add_outer(currents[k], outer * weight, pa, pb)
    return delta, charges.T.copy(), currents.T.copy()


@njit(nogil=True, cache=True, error_model="numpy")
def _nodes(cell: Cell, extra: int, table: np.ndarray) -> Rule:
    """A Gauss rule on one cell: positions, and the weighted functions there."""
    kind, count, low, high = cell
    size = min(
        (count * 2 // 3 + extra if kind == PLAIN else count + 3 * extra // 2) * (1 + (kind >= MODES)), _MAX_INNER
    )
    x, charge, current = np.empty(size), np.empty((size, count)), np.empty((size, count + 1))
    for n in range(size):
        t, weight = table[0, size, n], table[1, size, n] * (high - low)
        left, right = t, 1 - t
        if kind == LOW:
            left, right, weight = t * t, 1 - t * t, 2 * t * weight
        elif kind == HIGH:
            left, right, weight = 1 - t * t, t * t, 2 * t * weight
        elif _singular(kind):
            left, right = math.sin(math.pi / 2 * t) ** 2, math.cos(math.pi / 2 * t) ** 2
            weight *= math.pi / 2 * math.sin(math.pi * t)
        x[n] = low + (high - low) * left
        shapes(kind, left * (high - low), right * (high - low), charge[n], current[n])
        for m in range(count):
            charge[n, m] *= weight
        for m in range(count + 1):
            current[n, m] *= weight
    return x, charge, current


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


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _add_products(out: np.ndarray, row: int, column: int, tests: np.ndarray, a: np.ndarray, b: np.ndarray) -> None:
    """Add aᵀ·tests·b, for `tests` (node of a, node of b, term)."""
    terms = tests.shape[2]
    half, total = np.empty((len(a), terms)), np.empty(terms)
    for n in range(b.shape[1]):
        half[:] = 0.0
        for i in range(len(a)):
            for j in range(len(b)):
                for term in range(terms):
                    half[i, term] += b[j, n] * tests[i, j, term]
        for m in range(a.shape[1]):
            total[:] = 0.0
            for i in range(len(a)):
                for term in range(terms):
                    total[term] += a[i, m] * half[i, term]
            for term in range(terms):
                out[term, row + m, column + n] += total[term]


@njit(nogil=True, cache=True, error_model="numpy")
def point_atoms(
    points: np.ndarray,
    cells: Cells,
    floor: float,
    width: float,
    terms: Terms,
    slope: bool,
    currents: bool,
    table: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Atoms (term, point, function) of the charge functions, and if asked of the current functions."""
    kinds, first, edges = cells
    size = terms[1] + terms[4]
    charge, current = np.zeros((size, points.size, first[-1])), np.zeros((size, points.size * currents, first[-1] + 1))
    for p in range(points.size):
        for cell in range(kinds.size):
            low, high, count = points[p] - edges[cell + 1], points[p] - edges[cell], first[cell + 1] - first[cell]
            widest = min(width, 2.5 * (high - low) / count) if kinds[cell] == SINUSOIDS else width
            delta, wc, wp = point_rule(kinds[cell], count, low, high, floor, widest, table)
            tests = term_values(delta, *terms, slope)
            _accumulate(charge, p, first[cell], count, tests, wc)
            if currents:
                _accumulate(current, p, first[cell], count + 1, tests, wp)
    return charge, current


@njit(nogil=True, cache=True, error_model="numpy")
def cell_atoms(
    a: Cells, b: Cells, same: bool, floor: float, width: float, terms: Terms, table: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Atoms (term, function, function) of charges and of currents. Of the `same` axis twice, only the lower half."""
    size = terms[1] + terms[4]
    charge, current = np.zeros((size, a[1][-1], b[1][-1])), np.zeros((size, a[1][-1] + 1, b[1][-1] + 1))
    for i in range(a[0].size):
        for j in range(i + 1 if same else b[0].size):
            one = (a[0][i], a[1][i + 1] - a[1][i], a[2][i], a[2][i + 1])
            other = (b[0][j], b[1][j + 1] - b[1][j], b[2][j], b[2][j + 1])
            lengths, gap = (one[3] - one[2], other[3] - other[2]), max(one[2] - other[3], other[2] - one[3])
            if gap > 0.15 * max(lengths):  # a plain product of Gauss rules serves
                xa, ca, pa = _nodes(one, 4 + int(lengths[0] * (1.5 / gap + 2.5 / width)), table)
                xb, cb, pb = _nodes(other, 4 + int(lengths[1] * (1.5 / gap + 2.5 / width)), table)
                delta = np.array([x - y for x in xa for y in xb])
                by_node = term_values(delta, *terms, False).T.copy().reshape(xa.size, xb.size, size)
                _add_products(charge, a[1][i], b[1][j], by_node, ca, cb)
                _add_products(current, a[1][i], b[1][j], by_node, pa, pb)
                continue
            delta, wc, wp = cell_rule(one, other, floor, min(width, 5 * max(lengths) / max(one[1], other[1])), table)
            tests = term_values(delta, *terms, False)
            if same and i == j:
                tests *= 0.5
            _accumulate(charge, a[1][i], b[1][j], other[1], tests, wc)
            _accumulate(current, a[1][i], b[1][j], other[1] + 1, tests, wp)
    return charge, current
