"""Call every compiled kernel that the lessons use, so that Numba's cache holds them."""

import workbench as wb
from workbench import GHz, catalog, mm

for entry in (
    catalog.probe_fed_patch,
    catalog.circular_patch,
    catalog.multi_slot,
    catalog.balanced_patch,
    catalog.inset_fed_patch,
):
    point = wb.solve(entry(), entry.band, accuracy="coarse").isel(frequency=50)
    point.wb.power()
    point.wb.near_field([0, mm], [0, mm], 5 * mm)
    point.wb.surface_current()

array = catalog.duroid_array(count=3)
wb.solve(array, 5.4 * GHz, theta=0, phi=0)
wb.solve(wb.Periodic(array.element, array.spacing), 5.4 * GHz)
wb.surface_waves(array.element.stack, 60 * GHz)
wb.panels.Green(array.element.stack, 10 * GHz).wait()
