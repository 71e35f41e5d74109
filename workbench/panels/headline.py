"""One line of figures of merit."""

import math

import numpy as np

from ..model.design import radiates_below
from ..model.parts import LinePort
from ..model.units import frequency_text
from ..results import metrics
from ..results.charts import match_curves
from ..results.dataset import decibels
from .host import Drawing, Host
from .plotting import caption
from .view import View

_PHI = np.arange(0.0, 360, 15)


class Headline(Drawing):
    """Resonance and band of the driven port; peak gain and efficiency at the chosen frequency; solve time."""

    def __init__(self, host: Host) -> None:
        self._host, self.text = host, caption("&nbsp;")
        super().__init__([self.text])
        self.add_class("wb-headline")

    def draw(self, view: View) -> None:
        back, (name, unit), here = (
            radiates_below(view.design),
            view.far_quantity,
            f"at {frequency_text(view.frequency)}",
        )
        theta = np.arange(0.0, 181 if back else 91, 5)
        peak = decibels(metrics.partial_gain(*view.far_field(theta, _PHI), _PHI, "total").max())
        items = _match(view) if view.weights else {}
        items[f"{peak:.1f} {unit}"] = f"Peak {name} {here}"
        if view.weights:
            efficiency = view.power["p_radiated"] / max(view.power["p_accepted"], 1e-30)
            items[f"efficiency {100 * efficiency:.0f} %"] = f"Radiated over accepted power {here}"
            if back:
                ratio = float(view.point.wb.front_to_back(weights=view.weights))
                items[f"front/back {ratio:z.1f} dB"] = f"Power radiated upward over downward {here}"
        elif view.design.ports:
            received = decibels(1e3 * float((abs(view.point.received) ** 2).sum()))
            items[f"received {received:.1f} dBm"] = f"Power into the ports from 1 V/m {here}"
        items[f"{1e3 * self._host.solver.seconds:.0f} ms"] = f"Time to solve {view.band.size} frequencies"
        spans = [f'<span title="{hint}">{text.replace("-", "−")}</span>' for text, hint in items.items()]
        self.text.value = (
            "<span>one element alone</span>" * bool(view.array)
            + "".join(spans)
            + view.coarse * '<span class="wb-coarse">coarse until you stop</span>'
        )


def _match(view: View) -> dict[str, str]:
    assert view.result is not None
    port = int(np.argmax(np.abs(view.weights)))
    curves = match_curves(view.result if len(view.weights) == 1 else view.result.isel(port=[port], port_in=[port]))
    resonance = metrics.resonance(curves.frequency, curves.z[0])[0]
    band = metrics.matched_band(curves.frequency, curves.gamma[0], 2.0)
    items = {f"resonance {frequency_text(resonance)}": "The peak of R"}
    if math.isnan(resonance) or isinstance(view.design.ports[port], LinePort):  # a line moves the peak of R
        items = {f"best match {frequency_text(curves.frequency[curves.s_db[0].argmin()])}": "The lowest reflection"}
    return items | {
        f"band {'over ' * band.clipped}{100 * band.fraction:.1f} %" if band.fraction else "no match": "VSWR ≤ 2"
    }
