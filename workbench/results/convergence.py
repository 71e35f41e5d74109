"""How an antenna's S matrix settles as basis functions are added."""

from collections.abc import Iterator

import numpy as np

from ..model.checks import DesignError
from ..model.design import Design, gap_sites, line_sites, pieces
from ..model.shapes import Rect
from ..model.units import wavenumber
from ..mom.resolution import Settings, discretise
from ..mom.sweep import scattering, sweep

_ORDERS = {"modes": (2, 3, 4, 5, 7, 10), "rooftop": (3, 4, 6, 9, 13, 18), "sinusoidal": (3, 4, 6, 9, 13, 18)}
_REFINEMENTS = (0.35, 0.5, 0.7, 1.0, 1.4, 2.0)
_MAX_UNKNOWNS = 1500


def basis_convergence(design: Design, frequency: float, z0: float) -> Iterator[tuple[str, int, float]]:
    """Yield (basis, unknowns, largest error in S), against as many functions as solve in about a second.

    Lone rectangles compare their three bases. Any other design refines its "mesh".
    """

    def solved(settings: Settings) -> tuple[int, np.ndarray]:
        system = discretise(design, settings)
        return system.unknowns, scattering(sweep(system, np.array([wavenumber(frequency)]), z0, 0).admittance, z0)

    def unknowns(settings: Settings) -> float:
        try:
            return discretise(design, settings).unknowns
        except DesignError:
            return np.inf

    if not pieces(design):
        return
    if all(isinstance(piece.shape, Rect) for piece in pieces(design)) and not (gap_sites(design) or line_sites(design)):
        most = min(20, int((_MAX_UNKNOWNS / (2 * len(pieces(design)))) ** 0.5))
        steps = [
            (basis, Settings(frequency, basis=basis, order=n, ports_only=False))
            for basis, orders in _ORDERS.items()
            for n in orders
            if n < most
        ]
        steps.append(("modes", Settings(frequency, order=max(most, 2))))
    else:
        steps = [("mesh", Settings(frequency, refinement=refinement)) for refinement in _REFINEMENTS]
        steps = [step for step in steps if unknowns(step[1]) <= _MAX_UNKNOWNS]
    reference = solved(steps[-1][1])[1] if steps else None
    for name, settings in steps[:-1]:
        count, s = solved(settings)
        yield name, count, float(abs(s - reference).max())
