"""Reading Gerber, through gerbonara. A file is one layer."""

import math
import re
import warnings
from itertools import groupby
from typing import Any

import numpy as np
import shapely

from ..model.checks import DesignError
from .outlines import ARC_STEPS, Drawn, united


def read_gerber(drawn: Drawn) -> None:
    """The layer is named after the file."""
    source, gerbonara = drawn.source, drawn.library("gerbonara", "gerber")
    if not re.search(r"M0?[02]\*\s*$", source.text[-200:]):
        raise source.error("The Gerber is cut short: it does not end in M02. Copy it again.", len(source.lines))
    if not re.search(r"%\s*(FS[^%]*\*\s*)?MO(MM|IN)|G7[01]\*", source.text):
        raise source.error("The Gerber does not say what its unit is. Export it as RS-274X.")
    if re.search(r"[%*]\s*IF", source.text):
        raise source.error("The Gerber includes another file, which is not followed. Export it whole.")
    for block in re.split(r"%SR", source.text):
        repeats = re.match(r"X(\d{1,9})Y(\d{1,9})", block)
        drawn.check(len(re.findall(r"D0?[13]\*", block)) * (int(repeats[1]) * int(repeats[2]) if repeats else 1))
    area = shapely.Polygon()
    try:
        with warnings.catch_warnings(record=True, action="always") as notes:
            file = gerbonara.GerberFile.from_string(source.text, filename=source.path.name)
            shapes = [(own.polarity_dark, _object(drawn, own)) for own in file.objects]
    except DesignError:
        raise
    except Exception as error:  # gerbonara fails in many ways
        line = re.search(r":(\d+) ", str(error))
        raise source.error(
            f"This is no valid Gerber. Export it again. ({error})", int(line[1]) if line else None
        ) from None
    for note in (note for note in notes or () if not issubclass(note.category, DeprecationWarning)):
        drawn.skipped[str(note.message)] += 1
    drawn.skipped["the negative image polarity, so that what is drawn is the gaps"] += bool(
        re.search(r"IPNEG|Polarity,Negative", source.text)
    )
    for dark, run in groupby(shapes, key=lambda own: own[0]):
        own = united([shape for _, shape in run])
        area = area.union(own) if dark else area.difference(own)
    drawn.scale = 1e-3
    drawn.add(source.path.name, area)


def _object(drawn: Drawn, item: Any) -> Any:
    """A flash, a stroke or a region. A hole in an aperture clears nothing but that aperture."""
    area = shapely.Polygon()
    if type(item).__name__ == "Line" and type(aperture := item.aperture).__name__ == "RectangleAperture":
        line, (w, h) = (
            item.converted("mm"),
            (aperture.unit.convert_to("mm", side) / 2 for side in (aperture.w, aperture.h)),
        )
        drawn.count(8)
        return shapely.MultiPoint(
            [(x + i * w, y + j * h) for x, y in (line.p1, line.p2) for i in (-1, 1) for j in (-1, 1)]
        ).convex_hull
    for part in item.to_primitives("mm"):
        own = _primitive(drawn, part)
        area = area.union(own) if part.polarity_dark == item.polarity_dark else area.difference(own)
    return area


def _primitive(drawn: Drawn, part: Any) -> Any:
    kind = type(part).__name__
    if kind == "Rectangle":
        corners = (
            (np.array([1, -1, -1, 1]) * part.w + np.array([1j, 1j, -1j, -1j]) * part.h) / 2 * np.exp(1j * part.rotation)
        )
        return drawn.polygon(np.column_stack([corners.real + part.x, corners.imag + part.y]))
    if kind == "ArcPoly":
        pieces = [
            [a] if clockwise is None else _arc(a, b, centre, clockwise)[:-1]
            for a, b, (clockwise, centre) in part.segments
        ]
        return drawn.polygon([point for piece in pieces for point in piece])
    if kind == "Circle":
        points, radius = [(part.x, part.y)] * 2, part.r
    else:
        points, radius = [(part.x1, part.y1), (part.x2, part.y2)], part.width / 2
        points = _arc(points[0], points[1], (part.cx, part.cy), part.clockwise) if kind == "Arc" else points
    drawn.count(2 * len(points) + 2 * ARC_STEPS)
    drawn.skipped["strokes with no width"] += not radius
    return shapely.LineString(points).buffer(radius, ARC_STEPS if kind == "Circle" else ARC_STEPS // 2)


def _arc(start: tuple, end: tuple, centre: tuple, clockwise: bool) -> list[tuple]:
    middle = complex(*centre)
    a, b = complex(*start) - middle, complex(*end) - middle
    sign = -1 if clockwise else 1
    turn = (sign * np.angle(b / a)) % (2 * math.pi) if abs(a - b) > 1e-9 * abs(a) else 2 * math.pi
    inner = middle + a * np.exp(1j * sign * np.linspace(0, turn, math.ceil(turn * 2 / math.pi * ARC_STEPS) + 1)[1:-1])
    return [start, *zip(inner.real.tolist(), inner.imag.tolist(), strict=True), end]
