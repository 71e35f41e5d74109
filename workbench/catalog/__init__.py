"""Ready designs. Each is a plain function with defaults that returns a `Design`.

Each also has a `title`, a `band` in Hz, slider `ranges`, and the port `weights` it is meant for, if any.
"""

from .patches import (
    capacitive_patch,
    covered_patch,
    dual_frequency_patch,
    probe_fed_patch,
    stacked_patch,
    two_probe_patch,
)

__all__ = [  # noqa: RUF022  (the order of the app's menu)
    "probe_fed_patch",
    "covered_patch",
    "stacked_patch",
    "capacitive_patch",
    "dual_frequency_patch",
    "two_probe_patch",
]
