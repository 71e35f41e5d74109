"""The look of the panels, and the bqplot pieces that they share."""

import math
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import bqplot as bq
import ipywidgets as widgets
import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..model.drawing import GROUND as GREY
from ..model.drawing import Outline
from ..model.units import mm

INK = "var(--jp-ui-font-color1)"
"""The theme's text colour."""

STYLE = """<style>
.wb { font-size: 12px; color: var(--jp-ui-font-color1); }
.wb-app { height: clamp(540px, 100vh - 160px, 720px); }
body[data-voila] .wb-app { height: clamp(540px, 100vh - 50px, 820px); }
.wb .widget-html-content { line-height: 1.45; font-size: 12px; }
.wb .bqplot text { font-size: 11px; }
.wb .bqplot .axis text.axislabel, .wb .bqplot .axis text.axislabel tspan { font-size: 12px; fill: currentColor; }
.wb .bqplot .axis .tick line { stroke: #868e96; stroke-opacity: .22; }
.wb .bqplot .axis path.domain { display: none; }
.wb .wb-square, .wb .wb-wide { align-self: center; max-width: 100%; aspect-ratio: 1; }
.wb .wb-wide { aspect-ratio: 1.9; }
.wb .widget-readout { min-width: 48px; font-size: 12px; }
.wb .widget-slider .slider-container { margin: 0 8px; min-width: 40px; flex: 1 1 40px; }
.wb .widget-label, .wb .widget-label-basic, .wb select, .wb .jupyter-button { font-size: 12px; }
.wb .widget-dropdown > select { padding-right: 22px; flex: 1 1 auto; }
.wb .widget-tab-contents { padding: 4px 6px 0; overflow: hidden; }
.wb .lm-TabBar-tab { flex: 1 1 auto !important; min-width: 0; max-width: 150px; }
.wb .widget-box { overflow: visible; }
.wb textarea { font-family: var(--jp-code-font-family, monospace); font-size: 12px; height: 100%; }
.wb .ipyvolume-toolicon { display: none; }
.wb-dim { opacity: .3; }
.wb-dim .wb-dim { opacity: 1; }
.wb-error { color: var(--jp-error-color1, #e03131); }
.wb-warning { color: var(--jp-warn-color0, #e8590c); }
.wb .wb-anchor { position: relative; }
.wb .wb-corner { position: absolute; left: 0; bottom: -6px; z-index: 1; }
.wb .wb-check { width: auto; margin: 0 6px 0 2px; }
.wb .wb-check input { margin-right: 3px; }
.wb input[type=number] { font-size: 12px; }
.wb .wb-link { color: var(--jp-content-link-color, #1c7ed6); text-decoration: underline; }
.wb input[type=text], .wb .widget-upload { font-size: 12px; }
.wb-coarse { color: var(--jp-warn-color0, #e8590c); }
.wb-headline .widget-html-content { font-size: 14px; line-height: 28px; white-space: nowrap; }
.wb-headline span + span { border-left: 1px solid #868e9680; margin-left: 12px; padding-left: 12px; }
</style>"""

_SHAPES = {"square": 1.0, "wide": 1.9}


class Plot:
    """A bqplot figure with its own scales. Ranges are always explicit, so that axes stay still in a drag."""

    def __init__(
        self,
        x_label: str | None = None,
        y_label: str | None = None,
        *,
        x_log: bool = False,
        y_log: bool = False,
        shape: str | None = None,
    ) -> None:
        self.x, self.y = ((bq.LogScale if log else bq.LinearScale)(allow_padding=False) for log in (x_log, y_log))
        self.x_axis = bq.Axis(
            scale=self.x, label=x_label or "", label_offset="32px", tick_style={"transform": "translateY(5px)"}
        )
        self.y_axis = bq.Axis(scale=self.y, label=y_label or "", side="left", label_offset="33px" if shape else "39px")
        self.x_axis.tick_format, self.y_axis.tick_format = (",~f" if x_log else ".6~r", ".0e" if y_log else ".6~r")
        # bqplot counts the margins into the aspect ratio, so they add up alike in both directions.
        margins = {"top": 4, "right": 4, "bottom": 4, "left": 4}
        if x_label or y_label:
            margins = {"top": 8, "right": 16, "bottom": 40 if x_label else 8, "left": 52 if y_label else 16}
        if x_label and shape:
            margins = {"top": 14, "right": 12, "bottom": 44, "left": 46}
        self.figure = bq.Figure(
            axes=[axis for axis, label in ((self.x_axis, x_label), (self.y_axis, y_label)) if label is not None],
            fig_margin=margins,
            padding_y=0,
            display_toolbar=False,
            background_style={"fill": "none"},
            layout=widgets.Layout(width="auto", height="auto", flex="1 1 0", min_width="0", min_height="0", margin="0"),
        )
        if y_label and x_label:
            self.figure.background_style = {"fill": "none", "stroke": GREY, "stroke-opacity": 0.6}
        self.keep_shape(shape)

    def keep_shape(self, shape: str | None) -> None:
        """Hold the plot "square" or "wide" (1.9 to 1) and centred, or with None let it fill its place."""
        for name in _SHAPES:
            (self.figure.add_class if name == shape else self.figure.remove_class)(f"wb-{name}")
        low, high = (_SHAPES[shape],) * 2 if shape else (0.01, 100)
        with self.figure.hold_trait_notifications():
            update(self.figure, min_aspect_ratio=low, max_aspect_ratio=high)

    def add(self, kind: type, **options: Any) -> Any:
        """A new mark on this plot's scales."""
        mark = kind(scales={"x": self.x, "y": self.y, **options.pop("scales", {})}, **options)
        self.figure.marks = [*self.figure.marks, mark]
        return mark

    def guide(self, **options: Any) -> bq.Lines:
        """New thin grey lines."""
        return self.add(bq.Lines, **{"colors": [GREY], "stroke_width": 1} | options)

    def text(self, **options: Any) -> bq.Label:
        """New small labels."""
        style = {"text": [], "colors": [GREY], "default_size": 11, "font_weight": "normal", "apply_clip": False}
        return self.add(bq.Label, **style | options)

    def outlines(self, **options: Any) -> bq.Lines:
        """A new mark for `draw_outlines`."""
        return self.add(bq.Lines, **{"fill": "inside", "stroke_width": 1.5} | options)

    def on_click(self, callback: Callable[[float, float], None]) -> bq.Image:
        """A new, unseen mark that reports where it is clicked, which lines do not. Set its `x` and `y`."""
        blank = widgets.Image(value=b'<svg xmlns="http://www.w3.org/2000/svg"/>', format="svg+xml")
        screen = self.add(bq.Image, image=blank)
        screen.on_element_click(lambda _, event: callback(event["data"]["click_x"], event["data"]["click_y"]))
        return screen

    def span(self, name: str, low: float, high: float, ticks: float = 6) -> None:
        """Set the range of axis "x" or "y", with at most about `ticks` round tick values."""
        scale, axis = getattr(self, name), getattr(self, f"{name}_axis")
        if (scale.min, scale.max) == (low, high):
            return
        update(scale, min=float(low), max=float(high))
        if isinstance(scale, bq.LogScale):
            first, last = math.ceil(math.log10(low) - 1e-9), math.floor(math.log10(high) + 1e-9)
            powers = np.arange(last, first - 1, -math.ceil((last - first + 1) / ticks))[::-1]
            axis.tick_values = 10.0**powers
        else:
            step = round_up((high - low) / ticks)
            values = step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
            axis.tick_values = values


def round_up(value: float) -> float:
    """The next of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(max(value, 1e-300)))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9))


def refit(limit: float | None, wanted: float, slack: float = 2.5) -> float:
    """Keep an axis's `limit` while it holds `wanted` without too much to spare; else a round one that does."""
    if limit and limit / slack <= wanted <= limit:
        return limit
    step = round_up(wanted / 10)
    return step * max(1, math.ceil(wanted / step))


def update(widget: widgets.Widget, **values: Any) -> None:
    """Change several traits in one message."""
    with widget.hold_sync():
        for name, value in values.items():
            # bqplot squeezes its arrays, and then refuses one that has a single element.
            lone = isinstance(widget, bq.Lines) and name in ("x", "y") and np.shape(value)[-1:] == (1,)
            setattr(widget, name, np.repeat(value, 2, axis=-1) if lone else value)


def draw_outlines(mark: bq.Lines, outlines: Sequence[Outline], filled: bool = True) -> None:
    """Show outlines, in millimetres."""
    size = max((outline.x.size for outline in outlines), default=0)
    x, y = (np.array([np.pad(o[axis], (0, size - o.x.size), "edge") for o in outlines]) / mm for axis in (0, 1))
    colors = [outline.color for outline in outlines] or [GREY]
    strokes = [outline.color if outline.stroked else "transparent" for outline in outlines] or [GREY]
    update(mark, x=x, y=y, colors=strokes, fill_colors=colors, fill_opacities=[o.fill * filled for o in outlines])


def problem_html(error: Exception) -> str:
    """An error's message as HTML."""
    return f'<span class="wb-error">{escape(str(error))}</span>'


def legend(items: Iterable[tuple[str, str, str]], title: str = "") -> str:
    """HTML for a title and keys (text, colour, CSS line style)."""
    keys = "".join(
        f'<span style="white-space:nowrap;margin-right:8px"><span style="display:inline-block;width:14px;'
        f'vertical-align:middle;border-top:2px {style} {color}"></span> {escape(text)}</span> '
        for text, color, style in items
    )
    return f'<b style="margin-right:8px">{escape(title)}</b> {keys}' if title else keys


def palette(name: str) -> list[str]:
    """A Matplotlib colour map as a list of CSS colours."""
    return [to_hex(color) for color in colormaps[name](np.linspace(0, 1, 17))]


def color_bar(colors: list[str], low: float, high: float, label: str) -> str:
    """HTML for a horizontal colour bar."""
    ticks = "".join(
        f"<span>{float(f'{value:.3g}'):g}</span>".replace("-", "−") for value in (low, (low + high) / 2, high)
    )
    return (
        f'<div class="wb-bar" style="max-width:320px;margin:0 auto;text-align:center">'
        f'<div style="height:10px;background:linear-gradient(to right,{",".join(colors)})"></div>'
        f'<div style="display:flex;justify-content:space-between">{ticks}</div>{escape(label)}</div>'
    )


def column(*children: widgets.Widget, **layout: str) -> widgets.VBox:
    """A column that shares its row's width evenly, unless `layout` says otherwise."""
    return widgets.VBox(children, layout={"flex": "1 1 0", "min_width": "0", "min_height": "0"} | layout)


def row(*children: widgets.Widget, **layout: str) -> widgets.HBox:
    """A row that shares its column's height evenly, unless `layout` says otherwise."""
    return widgets.HBox(children, layout={"flex": "1 1 0", "min_width": "0", "min_height": "0"} | layout)


def controls(*children: widgets.Widget) -> widgets.HBox:
    """A row of controls, as high as they need."""
    return row(*children, flex="0 0 auto", flex_flow="row wrap", align_items="center")


def caption(text: str = "") -> widgets.HTML:
    """A line of HTML, as high as it needs."""
    return widgets.HTML(text, layout={"flex": "0 0 auto", "margin": "0 4px"})


def menu(description: str, options: Any, width: str = "auto") -> widgets.Dropdown:
    """A compact drop-down menu."""
    return widgets.Dropdown(
        description=description, options=options, style={"description_width": "auto"}, layout={"width": width}
    )


def checkbox(description: str, value: bool = False) -> widgets.Checkbox:
    """A compact check box."""
    return widgets.Checkbox(value, description=description, indent=False).add_class("wb-check")


def digits(step: float) -> str:
    """The number format for steps of this size."""
    return f".{max(0, -math.floor(math.log10(step) + 1e-9))}f"


def slider(description: str, value: float, low: float, high: float, step: float, **options: Any) -> widgets.FloatSlider:
    """A compact slider that follows the hand and takes typed values."""
    style = {
        "readout_format": digits(step),
        "style": {"description_width": "auto"},
        "layout": {"width": "auto", "flex": "1 1 190px"},
    }
    return widgets.FloatSlider(value, min=low, max=high, step=step, description=description, **style | options)


def set_range(control: widgets.FloatSlider, low: float, high: float, value: float, **others: Any) -> None:
    """Move a slider's range in one message. A browser that saw half of it would send back a clamped value."""
    with control.hold_sync():
        update(control, max=max(high, control.max), min=low)
        update(control, max=high, value=value, **others)
