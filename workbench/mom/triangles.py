"""Numba kernels that integrate any radial kernel K over triangles.

Far from a triangle, three points serve. Near it, with G(ρ) = (1/ρ) ∫ K ρ dρ and R from the observer
to the source, the integrals move onto its edges, and no singularity is left:

    ∫ K dS = ∮ G (R̂·n̂) dl        ∫ K R dS = ∮ ρG n̂ dl        ∇ ∫ K dS = −∮ K n̂ dl

Kernels come as a table of real columns, so that one pass serves every kernel and frequency.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

# Symmetric rules of degree 2 and 5 (Strang and Fix; Radon): three barycentric coordinates, and a weight.
COARSE_RULE = np.column_stack([1 / 6 + np.eye(3) / 2, np.full(3, 1 / 3)])
FINE_RULE = np.vstack(
    [[1 / 3, 1 / 3, 1 / 3, 0.225]]
    + [
        np.column_stack([(6 + root) / 21 + np.eye(3) * (1 - (6 + root) / 7), np.full(3, (155 + root) / 1200)])
        for root in (math.sqrt(15), -math.sqrt(15))
    ]
)
VALUE, MOMENT_X, MOMENT_Y, SLOPE_X, SLOPE_Y = range(5)
KERNEL, MEAN, SLOPE = range(3)
_HALVINGS = 8
_NEAR = 3.0
"""A point is near a triangle within this many of its radii."""


class Table(NamedTuple):
    """`values` (KERNEL, MEAN or SLOPE; row; column) holds K, G and dK/dρ at `radii`.

    Row i lies where ln(ρ/radii[0])/`ratio` + (ρ − radii[0])/`step` = i. The kernels are smooth over
    `rise`, and have a feature out to `margin`. The first `vectors` columns act on vector functions.
    """

    values: np.ndarray
    radii: np.ndarray
    ratio: float
    step: float
    rise: float
    margin: float
    vectors: int


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy", inline="always")
def _row(radii: np.ndarray, ratio: float, step: float, rho: float) -> tuple[int, float]:
    """The row below a distance, and the share of the way to the next."""
    rho = max(rho, radii[0])
    row = min(int(math.log(rho / radii[0]) * (1 / ratio) + (rho - radii[0]) * (1 / step)), radii.size - 2)
    return row, (rho - radii[row]) / (radii[row + 1] - radii[row])


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def shape_of(corners: np.ndarray) -> np.ndarray:
    """A row a triangle: its centroid, its radius about that, its area, and the three points of the coarse rule."""
    out = np.zeros((len(corners), 10))
    for t in range(len(corners)):
        c = corners[t]
        x, y = (c[0, 0] + c[1, 0] + c[2, 0]) / 3, (c[0, 1] + c[1, 1] + c[2, 1]) / 3
        out[t, 0], out[t, 1] = x, y
        out[t, 3] = ((c[1, 0] - c[0, 0]) * (c[2, 1] - c[0, 1]) - (c[1, 1] - c[0, 1]) * (c[2, 0] - c[0, 0])) / 2
        for n in range(3):
            out[t, 2] = max(out[t, 2], math.hypot(c[n, 0] - x, c[n, 1] - y))
            out[t, 4 + 2 * n], out[t, 5 + 2 * n] = (x + c[n, 0]) / 2, (y + c[n, 1]) / 2
    return out


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy", inline="always")
def _integrals(
    x: float,
    y: float,
    t: int,
    corners: np.ndarray,
    shape: np.ndarray,
    table: Table,
    slopes: bool,
    gauss: np.ndarray,
    out: np.ndarray,
) -> None:
    """Means over triangle `t`, seen from (x, y), into the rows of `out`: K, K·R, and if asked ∇K."""
    values, radii, ratio, step, rise, margin, vectors = table
    columns = out.shape[1]
    for which in range(5 if slopes else 3):
        for c in range(columns):
            out[which, c] = 0.0
    if (shape[t, 0] - x) ** 2 + (shape[t, 1] - y) ** 2 + rise * rise > (_NEAR * shape[t, 2] + margin) ** 2:
        for n in range(3):
            dx, dy = shape[t, 4 + 2 * n] - x, shape[t, 5 + 2 * n] - y
            rho = math.sqrt(dx * dx + dy * dy)
            row, share = _row(radii, ratio, step, rho)
            low, high = (1 - share) / 3, share / 3
            for c in range(columns):
                out[VALUE, c] += low * values[KERNEL, row, c] + high * values[KERNEL, row + 1, c]
            for c in range(vectors):
                value = low * values[KERNEL, row, c] + high * values[KERNEL, row + 1, c]
                out[MOMENT_X, c] += value * dx
                out[MOMENT_Y, c] += value * dy
            if slopes:
                dx, dy = dx / max(rho, radii[0]), dy / max(rho, radii[0])
                for c in range(columns):
                    value = low * values[SLOPE, row, c] + high * values[SLOPE, row + 1, c]
                    out[SLOPE_X, c] -= value * dx
                    out[SLOPE_Y, c] -= value * dy
        return
    for edge in range(3):
        x0, y0 = corners[t, edge, 0] - x, corners[t, edge, 1] - y
        ex, ey = corners[t, (edge + 1) % 3, 0] - x - x0, corners[t, (edge + 1) % 3, 1] - y - y0
        length = math.sqrt(ex * ex + ey * ey)
        nx, ny = ey / length, -ex / length
        across, start = x0 * nx + y0 * ny, y0 * nx - x0 * ny
        # Along the edge, l = scale·sinh(s) follows whatever happens near the foot of the perpendicular.
        scale = math.sqrt(across * across + rise * rise + 1e-8 * length * length)
        first = math.asinh(start / scale)
        span = math.asinh((start + length) / scale) - first
        count = min(3 + int(1.4 * span + margin * 12 * length / (margin + length) ** 2), gauss.shape[2])
        for n in range(count):
            grown = math.exp(first + span * gauss[0, count, n])
            along = 0.5 * scale * (grown - 1 / grown)
            weight = 0.5 * scale * (grown + 1 / grown) * span * gauss[1, count, n] / shape[t, 3]
            rho = max(math.sqrt(across * across + along * along), radii[0])
            row, share = _row(radii, ratio, step, rho)
            low, high = weight * (1 - share), weight * share
            for c in range(columns):
                out[VALUE, c] += (across / rho) * (low * values[MEAN, row, c] + high * values[MEAN, row + 1, c])
            for c in range(vectors):
                value = low * values[MEAN, row, c] + high * values[MEAN, row + 1, c]
                out[MOMENT_X, c] += value * (rho * nx)
                out[MOMENT_Y, c] += value * (rho * ny)
            if slopes:
                for c in range(columns):
                    value = low * values[KERNEL, row, c] + high * values[KERNEL, row + 1, c]
                    out[SLOPE_X, c] -= value * nx
                    out[SLOPE_Y, c] -= value * ny


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def at_points(points: np.ndarray, corners: np.ndarray, table: Table, slopes: bool, gauss: np.ndarray) -> np.ndarray:
    """Means (VALUE … SLOPE_Y, triangle, point, column) over each triangle. Here R runs from the triangle's centroid."""
    shape, columns = shape_of(corners), table.values.shape[2]
    out, work = np.empty((5 if slopes else 3, len(corners), len(points), columns)), np.empty((5, columns))
    for t in range(len(corners)):
        for p in range(len(points)):
            _integrals(points[p, 0], points[p, 1], t, corners, shape, table, slopes, gauss, work)
            for c in range(table.vectors):
                work[MOMENT_X, c] += (points[p, 0] - shape[t, 0]) * work[VALUE, c]
                work[MOMENT_Y, c] += (points[p, 1] - shape[t, 1]) * work[VALUE, c]
            for which in range(len(out)):
                for c in range(columns):
                    out[which, t, p, c] = work[which, c]
    return out


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def convolved(
    points: np.ndarray, corners: np.ndarray, sources: np.ndarray, table: Table, gauss: np.ndarray
) -> np.ndarray:
    """Convolutions (point, 9, column) with F = α + β(r − centroid), and with two sets of charges.

    `sources` (triangle, 5) holds Aαx, Aαy, Aβ and the two charges. The nine are K∗Fx, K∗Fy and the
    curl of K∗F, then for each set of charges the value and its two derivatives.
    """
    shape, columns = shape_of(corners), table.values.shape[2]
    out, work = np.zeros((len(points), 9, columns // 2), np.complex128), np.empty((5, columns))
    means = work.view(np.complex128)
    for p in range(len(points)):
        x, y = points[p, 0], points[p, 1]
        for t in range(len(corners)):
            _integrals(x, y, t, corners, shape, table, True, gauss, work)
            beta = sources[t, 2]
            fx, fy = sources[t, 0] + beta * (x - shape[t, 0]), sources[t, 1] + beta * (y - shape[t, 1])
            for c in range(columns // 2):
                value, by_x, by_y = means[VALUE, c], means[SLOPE_X, c], means[SLOPE_Y, c]
                out[p, 0, c] += fx * value + beta * means[MOMENT_X, c]
                out[p, 1, c] += fy * value + beta * means[MOMENT_Y, c]
                out[p, 2, c] += fy * by_x - fx * by_y
                for n in range(2):
                    charge = sources[t, 3 + n]
                    out[p, 3 + 3 * n, c] += charge * value
                    out[p, 4 + 3 * n, c] += charge * by_x
                    out[p, 5 + 3 * n, c] += charge * by_y
    return out


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _split(test: np.ndarray, source: np.ndarray, rise: float, pieces: np.ndarray, out: np.ndarray) -> int:
    """Write points (x, y, weight) that follow the source's potential over the test triangle, and return how many.

    That potential is sharp near the source's edges. Zero means that the triangle needs no halving.
    """
    for i in range(3):
        pieces[0, i] = complex(test[i, 0], test[i, 1])
    pieces[0, 3], pending, count = 1.0, 1, 0
    while pending:
        pending -= 1
        a, b, c, share = pieces[pending, 0], pieces[pending, 1], pieces[pending, 2], pieces[pending, 3].real
        for _ in range(2):  # until a–b is the longest side
            if abs(a - b) < max(abs(b - c), abs(c - a)):
                a, b, c = b, c, a
        centre, nearest = (a + b + c) / 3, math.inf
        for i in range(3):
            start = complex(source[i, 0], source[i, 1])
            edge = complex(source[(i + 1) % 3, 0], source[(i + 1) % 3, 1]) - start
            nearest = min(nearest, abs(start + edge * min(max(((centre - start) / edge).real, 0.0), 1.0) - centre))
        if abs(a - b) > (3 if share == 1 else 1.8) * math.hypot(rise, nearest) and share > 1.5 * 0.5**_HALVINGS:
            for end in (a, b):
                pieces[pending, 0], pieces[pending, 1], pieces[pending, 2] = end, (a + b) / 2, c
                pieces[pending, 3] = share / 2
                pending += 1
        elif share < 1:
            for corner in (a, b, c):
                out[count, 0], out[count, 1] = (centre + corner).real / 2, (centre + corner).imag / 2
                out[count, 2] = share / 3
                count += 1
    return count


@njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def add_pairs(
    rows: np.ndarray,
    a: tuple[np.ndarray, np.ndarray, np.ndarray],
    b: tuple[np.ndarray, np.ndarray, np.ndarray],
    same: bool,
    mixed: bool,
    table: Table,
    gauss: np.ndarray,
    vector: np.ndarray,
    scalar: np.ndarray,
) -> None:
    """Add what triangles `rows` of mesh `a` give with all of `b`, each as (corners, functions, signs).

    The blocks have real columns. Of the `same` mesh twice, they are right once averaged with their
    transposes. A triangle is tested at the same points against all its neighbours, so the errors of
    their sharp potentials cancel in the smooth sum.
    """
    (corners_a, functions_a, signs_a), (corners_b, functions_b, signs_b) = a, b
    shape_a, shape_b, vectors, columns = shape_of(corners_a), shape_of(corners_b), table.vectors, table.values.shape[2]
    work, sums, scalars = np.empty((5, columns)), np.empty((6, vectors)), np.empty((3, columns))
    pieces, split = np.empty((_HALVINGS + 2, 4), np.complex128), np.zeros((3 * 2**_HALVINGS, 3))
    for s in rows:
        for t in range(len(corners_b)):
            apart = (shape_a[s, 0] - shape_b[t, 0]) ** 2 + (shape_a[s, 1] - shape_b[t, 1]) ** 2 + table.rise**2
            near = apart < (0.6 * _NEAR * (shape_a[s, 2] + shape_b[t, 2])) ** 2
            if same and not near and t < s:
                continue
            rule, times = (FINE_RULE if near else COARSE_RULE), (2.0 if same and not near else 1.0)
            count = 0 if same or not near else _split(corners_a[s], corners_b[t], table.rise, pieces, split)
            sums[:], scalars[:] = 0.0, 0.0
            for n in range(count or len(rule)):
                x, y, share = split[n, 0], split[n, 1], split[n, 2]
                if not count:
                    x, y, share = 0.0, 0.0, rule[n, 3]
                    for i in range(3):
                        x, y = x + rule[n, i] * corners_a[s, i, 0], y + rule[n, i] * corners_a[s, i, 1]
                _integrals(x, y, t, corners_b, shape_b, table, mixed, gauss, work)
                # (px, py) is the test point from its centroid, and (qx, qy) from the source's.
                w, px, py = times * share, x - shape_a[s, 0], y - shape_a[s, 1]
                qx, qy = x - shape_b[t, 0], y - shape_b[t, 1]
                if mixed:  # F·(ẑ × F′) = (F × ẑ)·F′
                    px, py = py, -px
                for c in range(vectors):
                    value = w * work[VALUE, c]
                    ux, uy = w * work[MOMENT_X, c] + qx * value, w * work[MOMENT_Y, c] + qy * value
                    sums[0, c] += value
                    sums[1, c] += px * value
                    sums[2, c] += py * value
                    sums[3, c] += ux
                    sums[4, c] += uy
                    sums[5, c] += px * ux + py * uy
                if mixed:  # ∇·(ẑ × K∗F′) = −∇K × (r − v)/2, since ∇K is along r − r′
                    for j in range(3):
                        vx, vy = 0.5 * w * (x - corners_b[t, j, 0]), 0.5 * w * (y - corners_b[t, j, 1])
                        for c in range(columns):
                            scalars[j, c] += work[SLOPE_Y, c] * vx - work[SLOPE_X, c] * vy
                else:
                    for c in range(columns):
                        scalars[0, c] += w * work[VALUE, c]
            for j in range(3 if mixed else 1):
                target, sign = (functions_b[t, j], signs_b[t, j]) if mixed else (t, 1.0)
                for c in range(columns - vectors):
                    scalar[s, target, c] += sign * scalars[j, vectors + c]
            for i in range(3):
                ax, ay = shape_a[s, 0] - corners_a[s, i, 0], shape_a[s, 1] - corners_a[s, i, 1]
                if mixed:
                    ax, ay = ay, -ax
                for j in range(3):
                    sign, m, n = 0.25 * signs_a[s, i] * signs_b[t, j], functions_a[s, i], functions_b[t, j]
                    bx, by = shape_b[t, 0] - corners_b[t, j, 0], shape_b[t, 1] - corners_b[t, j, 1]
                    both = ax * bx + ay * by
                    for c in range(vectors):
                        total = both * sums[0, c] + bx * sums[1, c] + by * sums[2, c]
                        vector[m, n, c] += sign * (total + ax * sums[3, c] + ay * sums[4, c] + sums[5, c])
