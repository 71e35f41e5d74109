"""Reading and working widgets without a browser."""

import bqplot as bq
import ipywidgets as widgets
import numpy as np


def descendants(widget, kind):
    children = [*getattr(widget, "children", ()), *getattr(widget, "marks", ())]
    return [widget] * isinstance(widget, kind) + [found for child in children for found in descendants(child, kind)]


def text(widget):
    return " ".join(html.value for html in descendants(widget, widgets.HTML) if "<style>" not in html.value)


def press(app, description):
    next(button for button in descendants(app, widgets.Button) if button.description == description).click()
    app.wait()


def draws(widget, values):
    return any(m.y.size == np.size(values) and np.allclose(m.y.ravel(), values) for m in descendants(widget, bq.Lines))
