"""The devices that `connect` takes, besides scikit-rf networks and datasets with an `s`."""

from ..model.devices import FET, Amplifier, Line, Load

__all__ = ["FET", "Amplifier", "Line", "Load"]
