"""A pattern as a coloured surface in three dimensions."""

import ipyvolume as ipv
import numpy as np
import pythreejs
from matplotlib import colormaps

from .plotting import update

RANGE = 30.0
"""Decibels from the centre to the rim."""
ROWS, PHI = np.linspace(0, 1, 37), np.linspace(0, 360, 61)
"""The surface's θ as a share of its range, and its φ in degrees."""
_BACKDROP = "#343a40"  # ipyvolume cannot be transparent, and slate suits both themes


def radius_of(gain: np.ndarray, top: float) -> np.ndarray:
    """How far out a level in dB lies, with `top` on the rim."""
    return np.clip(1 + (gain - top) / RANGE, 0, 1.1)


class Scene:
    """`figure` is the widget, of a size in pixels."""

    def __init__(self, width: int, height: int) -> None:
        self._mesh, self.figure = _built(width, height)

    def draw(self, gain: np.ndarray, top: float, limit: int) -> None:
        """Show levels in dB over (`limit` × `ROWS`, `PHI`)."""
        half = 1 if limit == 90 else 1.25
        update(self.figure, xlim=(-half, half), ylim=(-half, half), zlim=(1.3 - 2 * half, 1.3))
        radius, theta, phi = radius_of(gain, top), np.radians(limit * ROWS)[:, None], np.radians(PHI)
        points = {"x": np.sin(theta) * np.cos(phi), "y": np.sin(theta) * np.sin(phi), "z": np.cos(theta)}
        color = colormaps["viridis"](radius.ravel())[:, :3].astype(np.float32)
        update(self._mesh, color=color, **{name: (radius * v).astype(np.float32).ravel() for name, v in points.items()})


def _built(width: int, height: int) -> tuple[ipv.Mesh, ipv.Figure]:
    """The pattern's mesh, and a figure that shows it over lettered axes."""
    index = np.arange(ROWS.size * PHI.size, dtype=np.uint32).reshape(ROWS.size, PHI.size)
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
    turn = np.repeat(np.radians(PHI), 2)[1:-1]
    x, y, z = np.concatenate([points, np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=-1)]).T.astype(np.float32)
    frame = ipv.Mesh(x=x, y=y, z=z, lines=np.arange(x.size, dtype=np.uint32).reshape(-1, 2), color="#ced4da")

    style = {
        "box": {"visible": False},
        "axes": {"visible": False},
        "background-color": _BACKDROP,
    }
    figure = ipv.Figure(meshes=[mesh, frame], width=width, height=height, animation=0, style=style)
    # Mostly ambient light keeps the colours true to the colour bar.
    figure.lights = [
        pythreejs.AmbientLight(intensity=0.75),
        pythreejs.DirectionalLight(position=(2, 1, 3), intensity=0.3),
    ]
    figure.camera.up = (0, 0, 1)
    figure.camera.position = tuple(1.45 * eye)
    figure.camera.lookAt((0, 0, 0))
    return mesh, figure
