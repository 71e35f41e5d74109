"""`result.wb`: everything that follows from a result, with its static figures."""

from typing import TYPE_CHECKING, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model.checks import choice
from ..model.design import radiates_below
from .dataset import element_of, system_of
from .excitation import Coordinate
from .field_methods import FieldMethods

if TYPE_CHECKING:
    from matplotlib.figure import Figure


Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)


@xr.register_dataset_accessor("wb")
class Accessor(FieldMethods):
    """Derived quantities. They work on any selection of frequencies and ports made with `.sel()`.

    Each port is driven in turn with one watt while the others are matched. Where a method takes
    `weights`, those complex amplitudes, one a port, drive all ports at once with one watt in all.
    `theta` and `phi` are in degrees; they default to the dataset's own, or else to all that the design radiates into.
    """

    def plot_match(self) -> "Figure":
        """A static figure of |S| in dB, R and X, and the Smith chart."""
        from . import figures

        self._over_band("s")
        self._matrix("s")
        return figures.match(self._data)

    def plot_power(self, *, weights: ArrayLike | None = None) -> "Figure":
        """A static figure of the power budget against frequency, for `weights` or the first port."""
        from . import figures

        self._over_band("s")
        return figures.power(_first_port(self.power(weights=weights)))

    def plot_pattern(self, phi: ArrayLike = (0, 90), *, weights: ArrayLike | None = None) -> "Figure":
        """A static figure of gain in cuts at the azimuths `phi`, at the best-matched frequency."""
        from . import figures

        best = self._best_match().wb
        limit = 180 if radiates_below(element_of(self.design)) else 90
        field = best.far_field(np.arange(-limit, limit + 1.0), np.atleast_1d(phi), weights=weights)
        return figures.pattern(_first_port(field / np.sqrt(best.power(weights=weights).p_accepted)))

    def plot_near_field(
        self, x: Coordinate, y: Coordinate, z: ArrayLike, field: str = "e", *, weights: ArrayLike | None = None
    ) -> "Figure":
        """A static map of |E| or |H| (`field` "e" or "h") on a cut, at the best-matched frequency."""
        from . import figures

        name = choice("field", field, ("e", "h"))
        return figures.field_map(_first_port(self._best_match().wb.near_field(x, y, z, weights=weights))[name])

    def plot_current(self, z: float | None = None, *, weights: ArrayLike | None = None) -> "Figure":
        """A static map of the surface current at height `z`, at the best-matched frequency."""
        from . import figures

        return figures.field_map(_first_port(self._best_match().wb.surface_current(z=z, weights=weights)))

    def plot_mesh(self) -> "Figure":
        """A static figure of the cells that the solver chose, a panel for each height."""
        from . import figures

        return figures.mesh(system_of(self._data))

    def _best_match(self) -> xr.Dataset:
        if "frequency" not in self._data.dims:
            return self._data
        return self._data.isel(frequency=int(abs(_first_port(self._diagonal("s"))).values.argmin()))


def _first_port(data: Labelled) -> Labelled:
    return data.isel(port=0, missing_dims="ignore")
