"""How a Sommerfeld integral converges, remedy by remedy; and how the antenna converges with its basis."""

from collections.abc import Iterator

import bqplot as bq
import ipywidgets as widgets
import numpy as np

from ..greens.real_axis import KERNELS, RealAxisIntegral, Remedies
from ..model.design import Design, design_heights, pieces
from ..model.stack import Stack
from ..model.units import C0, wavenumber
from ..results.charts import COLORS
from ..results.convergence import basis_convergence
from .panel import Panel
from .plotting import GREY, Plot, caption, column, controls, legend, menu, refit, row, update
from .view import View

_SAMPLES = [2**power for power in range(4, 11)]
_LABELS = ("extract poles", "extract asymptote", "accelerate tail", "deform contour")
_PARTS = [("real", COLORS[0], "solid"), ("imaginary", COLORS[1], "solid")]
_BASES = ("modes", "rooftop", "sinusoidal", "mesh")


class Green(Panel):
    """The Green's function of a stack at the height of its first metal, or else on its top.

    It takes a stack and a frequency too. With a design it also shows the error in S against the
    number of basis functions.
    """

    takes = Stack
    period = 0.12
    height = "500px"

    def build(self) -> tuple[widgets.Widget, ...]:
        self.switches = [
            widgets.Checkbox(description=label, indent=False, layout={"width": "auto", "margin": "0 12px 0 4px"})
            for label in _LABELS
        ]
        self.kernel, self.samples = menu("function", KERNELS[::-1]), menu("samples", _SAMPLES)
        self.samples.value = 512
        self.distance = widgets.FloatLogSlider(
            0.1, min=-2, max=0.7, step=0.05, description="ρ / λ₀", readout_format=".2g",
            style={"description_width": "auto"}, layout={"width": "auto", "flex": "1 1 190px"},
        )  # fmt: skip
        self.watch(*self.switches, self.kernel, self.samples, self.distance)
        self._integrand, self._running = (
            Plot("k / k₀", "integrand × 4πρk₀", x_log=True),
            Plot("k / k₀", "integral × 4πρ", x_log=True),
        )
        self._error = Plot("samples of the spectrum", "relative error", x_log=True, y_log=True)
        self._basis = Plot("basis functions", "error in S", x_log=True, y_log=True)
        self._error.span("x", 10, 1500)
        self._error.span("y", 1e-12, 100, 8)
        self._basis.span("x", 8, 1500)
        self._basis.span("y", 1e-5, 2)
        colors = list(COLORS)
        self._exact, self._plain = (self._running.guide(line_style="dashed"), self._error.guide(stroke_width=1.5))
        self._curves = [
            plot.add(bq.Lines, colors=colors, stroke_width=1.5) for plot in (self._integrand, self._running)
        ]
        self._final = self._running.add(bq.Scatter, colors=colors, default_size=40, apply_clip=False)
        self._errors = self._error.add(bq.Lines, colors=[COLORS[2]], marker="circle", marker_size=20)
        self._bases = {
            n: self._basis.add(bq.Lines, colors=[c], marker="circle", marker_size=20)
            for n, c in zip(_BASES, COLORS, strict=False)
        }
        self._outcome = caption()
        self._bases_key = caption(legend([], "Antenna"))
        self._antenna = column(self._bases_key, self._basis.figure)
        self._limits, self._wanted = [0.0, 0.0], [1.0, 1.0]
        self._settings: tuple = ()
        self._converged: tuple = ()
        keys = legend([("these switches", COLORS[2], "solid"), ("none", GREY, "solid")], "Integral")
        return (
            controls(*self.switches),
            controls(self.kernel, self.samples, self.distance),
            row(
                column(caption(legend(_PARTS, "Integrand")), self._integrand.figure),
                column(self._outcome, self._running.figure),
            ),
            row(column(caption(keys), self._error.figure), self._antenna),
        )

    def draw(self, view: View) -> None:
        design, k0, rho = view.design, wavenumber(view.frequency), self.distance.value * C0 / view.frequency
        integral = RealAxisIntegral(design.stack, k0, _height(design, rho), rho, self.kernel.value)
        remedies, scale = Remedies(*(switch.value for switch in self.switches)), 4 * np.pi * rho
        trace = integral.evaluate(self.samples.value, remedies)
        k, exact = trace.k.real / k0, _parts(scale * integral.exact)
        integrand, running = _parts(trace.integrand * scale * k0), _parts(trace.running * scale)
        self._wanted = [1.3 * np.quantile(abs(integrand), 0.98), 1.15 * max(abs(running).max(), abs(exact).max())]
        settings = (remedies, self.kernel.value, self.samples.value)
        if settings != self._settings:
            self._settings = settings
            self._fit(k[-1])
        self._last_k = k[-1]
        for curve, values, limit in zip(self._curves, (integrand, running), self._limits, strict=True):
            update(curve, x=k, y=np.clip(values, -3 * limit, 3 * limit))
        update(self._exact, x=np.array([1e-3, 1e6]), y=np.outer(exact, [1, 1]))
        update(self._final, x=np.full(2, k[-1]), y=_parts(scale * trace.value))
        for curve, switches in ((self._errors, remedies), (self._plain, Remedies())):
            update(curve, x=_SAMPLES, y=np.clip([integral.error(n, switches) for n in _SAMPLES], 1e-12, 100))
        error = abs(trace.value / integral.exact - 1)
        self._outcome.value = legend([("exact", GREY, "dashed")], "Running integral") + f"error {error:.1e}"
        self._antenna.layout.display = None if pieces(design) and design.ports else "none"
        if self._converged != (design, view.frequency):
            self._basis.figure.add_class("wb-dim")

    def settle(self, view: View) -> Iterator[None]:
        self._fit(self._last_k)
        self.draw(view)
        if view.design.ports and self._converged != (view.design, view.frequency):
            found: dict[str, list[tuple[int, float]]] = {name: [] for name in _BASES}
            for name, unknowns, error in basis_convergence(view.design, view.frequency, 50.0):
                found[name].append((unknowns, max(error, 1e-5)))
                yield
            for name, points in found.items():
                update(self._bases[name], x=[p[0] for p in points], y=[p[1] for p in points])
            keys = [(name, color, "solid") for name, color in zip(_BASES, COLORS, strict=False) if found[name]]
            self._bases_key.value = legend(keys, "Antenna")
            self._converged = view.design, view.frequency
        self._basis.figure.remove_class("wb-dim")

    def _fit(self, last_k: float) -> None:
        self._limits = [refit(old, wanted) for old, wanted in zip(self._limits, self._wanted, strict=True)]
        for plot, limit in zip((self._integrand, self._running), self._limits, strict=True):
            plot.span("x", 0.1, 1.2 * last_k)
            plot.span("y", -limit, limit, 5)


def _height(design: Design, rho: float) -> float:
    """The first metal's height; or else the highest that is not a ground, where a dipole would be shorted."""
    heights = [piece.z for piece in pieces(design)] + design_heights(design)[::-1]
    free = [z for z in heights if z not in design.stack.grounds]
    return free[0] if free else design.stack.interfaces[-1] / 2 or rho


def _parts(values: complex | np.ndarray) -> np.ndarray:
    return np.array([np.real(values), np.imag(values)])
