"""One line of figures of merit."""

import math

import numpy as np

from ..model.units import frequency_text
from ..results import metrics
from ..results.charts import match_curves
from ..results.dataset import decibels
from .host import Drawing, Host
from .plotting import caption
from .view import View

_THETA, _PHI = np.linspace(0, 90, 19), np.arange(0.0, 360, 15)


class Headline(Drawing):
    """Resonance and band of the driven port; peak gain and efficiency at the chosen frequency; solve time."""

    def __init__(self, host: Host) -> None:
        self._host, self.text = host, caption("&nbsp;")
        super().__init__([self.text])
        self.add_class("wb-headline")

    def draw(self, view: View) -> None:
        assert view.result is not None
        port = int(np.argmax(np.abs(view.weights)))
        curves = match_curves(view.result if len(view.weights) == 1 else view.result.isel(port=[port], port_in=[port]))
        resonance = metrics.resonance(curves.frequency, curves.z[0])[0]
        band = metrics.matched_band(curves.frequency, curves.gamma[0], 2.0)
        gain = decibels(metrics.partial_gain(*view.far_field(_THETA, _PHI), _PHI, "total").max())
        efficiency = view.power["p_radiated"] / max(view.power["p_accepted"], 1e-30)
        here = f"at {frequency_text(view.frequency)}"
        items = {
            "no resonance" if math.isnan(resonance) else f"resonance {frequency_text(resonance)}": "The peak of R",
            f"band {'over ' * band.clipped}{100 * band.fraction:.1f} %" if band.fraction else "no match": "VSWR ≤ 2",
            f"{gain:.1f} dBi".replace("-", "−"): f"Peak gain {here}",
            f"efficiency {100 * efficiency:.0f} %": f"Radiated over accepted power {here}",
            f"{1e3 * self._host.seconds:.0f} ms": f"Time to solve {view.band.size} frequencies",
        }
        self.text.value = "".join(f'<span title="{hint}">{text}</span>' for text, hint in items.items())
