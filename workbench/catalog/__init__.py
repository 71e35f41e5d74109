"""Ready designs. Each is a plain function with defaults that returns a `Design` or an `Array`.

Each also has a `title`, a `band` in Hz, slider `ranges`, and the `z0`, port `weights`, `incident` wave and
`device` that it is meant for.
"""

from . import rules as _rules  # noqa: F401  (gives entries their starting rules)
from .amplifiers import (
    five_slot_amplifier,
    five_slot_amplifier_array,
    folded_slot_amplifier,
    folded_slot_amplifier_array,
    slot_stripline_slot_array,
)
from .apertures import aperture_coupled_patch, balanced_patch
from .arrays import (
    capacitive_array,
    circular_array,
    duroid_array,
    foam_array,
    folded_slot_array,
    high_permittivity_array,
    monopole_array,
    sequential_dual_frequency_subarray,
    sequential_subarray,
    sequential_two_probe_subarray,
    stacked_array,
)
from .deflectors import deflector, delay_line_cell, patch_slot_patch
from .patches import (
    capacitive_patch,
    covered_patch,
    dual_frequency_patch,
    probe_fed_patch,
    stacked_patch,
    two_probe_patch,
)
from .shaped import circular_patch, inset_fed_patch, shorted_patch, truncated_corner_patch, u_slot_patch
from .slots import folded_slot, multi_slot, slot_antenna, slot_stripline_slot
from .wires import monopole_in_slab, printed_dipole

__all__ = [  # noqa: RUF022  (the order of the app's menu)
    "probe_fed_patch",
    "covered_patch",
    "stacked_patch",
    "capacitive_patch",
    "dual_frequency_patch",
    "two_probe_patch",
    "inset_fed_patch",
    "circular_patch",
    "truncated_corner_patch",
    "u_slot_patch",
    "shorted_patch",
    "printed_dipole",
    "monopole_in_slab",
    "slot_antenna",
    "folded_slot",
    "multi_slot",
    "aperture_coupled_patch",
    "balanced_patch",
    "slot_stripline_slot",
    "foam_array",
    "duroid_array",
    "stacked_array",
    "high_permittivity_array",
    "capacitive_array",
    "sequential_subarray",
    "sequential_two_probe_subarray",
    "sequential_dual_frequency_subarray",
    "monopole_array",
    "folded_slot_array",
    "circular_array",
    "folded_slot_amplifier",
    "five_slot_amplifier",
    "folded_slot_amplifier_array",
    "five_slot_amplifier_array",
    "slot_stripline_slot_array",
    "patch_slot_patch",
    "delay_line_cell",
    "deflector",
]
