"""The app's design as Python."""

import ipywidgets as widgets
import numpy as np

from ..model.text import expression, frequency_python, to_python
from .host import Drawing
from .view import View


class Code(Drawing):
    """Python that rebuilds the design and its result."""

    def __init__(self) -> None:
        self.text = widgets.Textarea(layout={"width": "auto", "height": "auto", "flex": "1 1 0"})
        super().__init__([self.text], layout={"flex": "1 1 0", "display": "none"})

    def draw(self, view: View) -> None:
        f = view.band
        if f.size > 2 and np.allclose(f, np.linspace(f[0], f[-1], f.size), rtol=1e-12, atol=0):
            band = f"np.linspace({frequency_python(f[0])}, {frequency_python(f[-1])}, {f.size})"
        else:
            band = f"np.array([{', '.join(map(frequency_python, f))}])"
        options = "".join(f", {name}={float(v) if name == 'z0' else expression(v)}" for name, v in view.options.items())
        self.text.value = (
            "import numpy as np\nimport workbench as wb\nfrom workbench import GHz, MHz, mm\n\n"
            f"{to_python(view.array or view.design)}band = {band}\nresult = wb.solve(design, band{options})\n"
        )
