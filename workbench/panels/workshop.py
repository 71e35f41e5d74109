"""A host whose design comes from sliders, which its panels may read and move."""

from collections.abc import Callable

from ..model.arrays import Array
from ..model.design import Design
from .host import Host
from .parameters import Parameters


class Workshop(Host):
    """`parameters` are the sliders."""

    @property
    def parameters(self) -> Parameters:
        raise NotImplementedError

    def open(self, function: Callable[..., Design]) -> None:
        """Add a catalogue-like entry to the menu, and switch to it."""
        raise NotImplementedError

    def design(self) -> Design | Array:
        return self.parameters.design()

    def move_port(self, port: int, x: float, y: float) -> None:
        self.parameters.move_port(port, x, y)
