"""How an antenna's S matrix settles as basis functions are added."""

from collections.abc import Iterator

import numpy as np

from ..model.design import Design
from ..model.units import wavenumber
from ..mom.resolution import Settings, discretise
from ..mom.sweep import scattering, sweep

_ORDERS = {"modes": (2, 3, 4, 5, 7, 10), "rooftop": (3, 4, 6, 9, 13, 18), "sinusoidal": (3, 4, 6, 9, 13, 18)}
_MAX_UNKNOWNS = 1500


def basis_convergence(design: Design, frequency: float, z0: float) -> Iterator[tuple[str, int, float]]:
    """Yield (basis, unknowns, largest error in S), against as many modes as solve in about a second."""

    def solved(basis: str, order: int) -> tuple[int, np.ndarray]:
        system = discretise(design, Settings(frequency, basis=basis, order=order))
        return system.unknowns, scattering(sweep(system, np.array([wavenumber(frequency)]), z0, 0).admittance, z0)

    if not design.metals:
        return
    most = min(20, int((_MAX_UNKNOWNS / (2 * len(design.metals))) ** 0.5))
    reference = solved("modes", most)[1]
    for basis, orders in _ORDERS.items():
        for unknowns, s in (solved(basis, order) for order in orders if order < most):
            yield basis, unknowns, float(abs(s - reference).max())
