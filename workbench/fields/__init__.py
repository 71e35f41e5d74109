"""Far field, near field, surface currents and power, from solved currents."""
