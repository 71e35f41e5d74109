"""Live panels. Each works alone in a notebook cell; `explore` puts them together behind sliders."""

from .active import Active
from .app import explore
from .array import Array
from .deflector import Deflector
from .geometry import Geometry
from .green import Green
from .match import Match
from .near_field import NearField
from .pattern import Pattern
from .poles import Poles
from .power import Power
from .steerable import Steerable

__all__ = [
    "Active",
    "Array",
    "Deflector",
    "Geometry",
    "Green",
    "Match",
    "NearField",
    "Pattern",
    "Poles",
    "Power",
    "Steerable",
    "explore",
]
