"""The radiation pattern in three dimensions, with two polar cuts."""

import math
from collections.abc import Iterator

import bqplot as bq
import ipyvolume as ipv
import ipywidgets as widgets
import numpy as np
import pythreejs
from matplotlib import colormaps

from ..model.design import radiates_below
from ..results.charts import COLORS
from ..results.dataset import decibels
from ..results.metrics import axial_ratio, partial_gain
from .panel import Panel
from .plotting import Plot, caption, color_bar, column, controls, legend, menu, palette, row, slider, update
from .view import View

_RANGE = 30.0  # dB from the centre to the rim
_ROWS, _PHI = np.linspace(0, 1, 37), np.linspace(0, 360, 49)  # θ as a share of its range, and φ
_BACKDROP = "#343a40"  # ipyvolume cannot be transparent, and slate suits both themes
_CUT = np.linspace(-1, 1, 181)
_PAIRS = {"co and cross": ("co", "cross"), "right and left": ("right", "left"), "θ and φ": ("theta", "phi")}


class Pattern(Panel):
    """Gain, or under a plane wave the radar cross-section, and two perpendicular cuts split by polarisation."""

    period = 0.25

    def build(self) -> tuple[widgets.Widget, ...]:
        self._pair, self._azimuth = menu("polarisation", _PAIRS), slider("cut at φ (°)", 0, 0, 180, 5)
        self.watch(self._pair, self._azimuth)
        self._cuts = [_Polar(), _Polar()]
        self._bar, self._peak, self._top = caption(), caption(), math.nan
        self._shown: tuple = ()
        self._mesh, self._scene = _scene()
        left = column(self._peak, self._scene, self._bar, flex="0 0 340px", justify_content="center")
        return controls(self._pair, self._azimuth), row(
            left, column(*(w for c in self._cuts for w in (c.key, c.plot.figure)))
        )

    def draw(self, view: View) -> None:
        limit, unit = 180 if radiates_below(view.design) else 90, view.far_quantity[1]
        e_theta, e_phi = view.far_field(limit * _ROWS, _PHI)
        gain = decibels(partial_gain(e_theta, e_phi, _PHI, "total"))
        self._highest = float(gain.max())
        if self._shown != (limit, unit):
            self._shown, half = (limit, unit), 1 if limit == 90 else 1.25
            update(self._scene, xlim=(-half, half), ylim=(-half, half), zlim=(1.3 - 2 * half, 1.3))
            for cut in self._cuts:
                cut.lay_out(limit)
            self._fit(view)
        # Co-polar is along x or y, whichever carries more.
        reference = max(
            (0.0, 90.0), key=lambda angle: partial_gain(e_theta, e_phi, _PHI, "co", angle)[limit * _ROWS <= 90].sum()
        )
        azimuths = self._azimuth.value + np.array([0.0, 90.0])
        in_cuts = view.far_field(limit * _CUT, azimuths)
        for cut, phi, a, b in zip(self._cuts, azimuths, in_cuts[0].T, in_cuts[1].T, strict=True):
            parts = [decibels(partial_gain(a, b, phi, name, reference)) for name in self._pair.value]
            cut.draw(self._radius(np.array(parts)), self._top, f"φ = {phi:g}°, in {unit}", self._pair.value)
        i, j = np.unravel_index(gain.argmax(), gain.shape)
        ratio = 2 * decibels(axial_ratio(e_theta[i, j], e_phi[i, j]))
        self._peak.value = (
            f"<center>peak {self._highest:.1f} {unit} at θ = {limit * _ROWS[i]:g}°, φ = {_PHI[j] if i else 0:g}°<br>"
            f"{f'axial ratio {ratio:.1f} dB' if ratio < 40 else 'linearly polarised'} there</center>"
        ).replace("-", "−")
        radius, theta, phi = self._radius(gain), np.radians(limit * _ROWS)[:, None], np.radians(_PHI)
        points = {"x": np.sin(theta) * np.cos(phi), "y": np.sin(theta) * np.sin(phi), "z": np.cos(theta)}
        color = colormaps["viridis"](radius.ravel())[:, :3].astype(np.float32)
        update(self._mesh, color=color, **{name: (radius * v).astype(np.float32).ravel() for name, v in points.items()})

    def settle(self, view: View) -> Iterator[None]:
        if not self._top - 10 < self._highest <= self._top:
            self._fit(view)
            self.draw(view)
        yield

    def _fit(self, view: View) -> None:
        self._top, (name, unit) = 5.0 * math.ceil(self._highest / 5), view.far_quantity
        self._bar.value = color_bar(palette("viridis"), self._top - _RANGE, self._top, f"{name} ({unit})")

    def _radius(self, gain: np.ndarray) -> np.ndarray:
        return np.clip(1 + (gain - self._top) / _RANGE, 0, 1.1)


class _Polar:
    """A polar plot, or the upper half of one."""

    def __init__(self) -> None:
        self.key, self.plot = caption(), Plot(shape="wide")
        self._grid, self._angles = self.plot.guide(), self.plot.text(align="middle")
        self._levels, self._curves = self.plot.text(align="middle"), self.plot.add(bq.Lines, colors=list(COLORS))

    def lay_out(self, limit: int) -> None:
        """Draw the grid for θ from −`limit` to `limit`."""
        half = limit == 90
        self.plot.span("x", *((-1.25, 1.25) if half else (-2.375, 2.375)))
        self.plot.span("y", *((-0.15, 1.15) if half else (-1.25, 1.25)))
        self._unit = np.exp(1j * np.radians(90 - limit * _CUT))
        spokes, rings = np.arange(-90 if half else -150, limit + 1, 30), np.array([1, 2, 3]) / 3
        directions = np.exp(1j * np.radians(90 - spokes))
        grid = np.concatenate([np.outer(rings, self._unit), np.outer(directions, np.linspace(0, 1, _CUT.size))])
        update(self._grid, x=grid.real, y=grid.imag, opacities=[0.45] * len(grid))
        names, (wide, high) = (
            [f"{angle}°".replace("-", "−") for angle in spokes],
            (1.13, 1.08) if half else (1.27, 1.14),
        )
        update(self._angles, x=wide * directions.real, y=high * directions.imag, text=names)
        update(self._levels, x=np.append(0, rings) * (1 if half else 0.93), y=np.full(4, -0.09))

    def draw(self, radius: np.ndarray, top: float, title: str, names: tuple[str, str]) -> None:
        update(self._curves, x=radius * self._unit.real, y=radius * self._unit.imag)
        self._levels.text = [f"{top - _RANGE * n / 3:g}".replace("-", "−") for n in (3, 2, 1, 0)]
        self.key.value = f"<center>{legend(zip(names, COLORS, ('solid', 'solid'), strict=False), title)}</center>"


def _scene() -> tuple[ipv.Mesh, ipv.Figure]:
    """The pattern's mesh, and a figure that shows it over lettered axes."""
    index = np.arange(_ROWS.size * _PHI.size, dtype=np.uint32).reshape(_ROWS.size, _PHI.size)
    index[:, -1] = index[:, 0]  # closes the seam
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    origin = np.zeros(index.size, np.float32)
    material = pythreejs.MeshLambertMaterial(side="DoubleSide")
    mesh = ipv.Mesh(
        material=material,
        x=origin,
        y=origin,
        z=origin,
        triangles=triangles,
        color=np.zeros((index.size, 3), np.float32),
    )

    # Axes, their letters and a ring in the ground plane, as pairs of points.
    eye, right, up = np.array([0.62, 0.62, 0.48]), np.array([-0.707, 0.707, 0]), np.array([0, 0, 1])
    letters: tuple[list[tuple[float, float]], ...] = (
        [(-1, -1), (1, 1), (-1, 1), (1, -1)],
        [(-1, 1), (0, -0.2), (1, 1), (-0.7, -1.4)],
        [(-1, 1), (1, 1), (1, 1), (-1, -1), (-1, -1), (1, -1)],
    )
    points = []
    for axis, strokes in zip(np.eye(3), letters, strict=True):
        points += [0 * axis, 1.1 * axis, *(1.2 * axis + 0.035 * (u * right + v * up) for u, v in strokes)]
    turn = np.repeat(np.radians(_PHI), 2)[1:-1]
    x, y, z = np.concatenate([points, np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=-1)]).T.astype(np.float32)
    frame = ipv.Mesh(x=x, y=y, z=z, lines=np.arange(x.size, dtype=np.uint32).reshape(-1, 2), color="#ced4da")

    style = {
        "box": {"visible": False},
        "axes": {"visible": False},
        "background-color": _BACKDROP,
    }
    figure = ipv.Figure(meshes=[mesh, frame], width=330, height=310, animation=0, style=style)
    # Mostly ambient light keeps the colours true to the colour bar.
    figure.lights = [
        pythreejs.AmbientLight(intensity=0.75),
        pythreejs.DirectionalLight(position=(2, 1, 3), intensity=0.3),
    ]
    figure.camera.up = (0, 0, 1)
    figure.camera.position = tuple(1.45 * eye)
    figure.camera.lookAt((0, 0, 0))
    return mesh, figure
