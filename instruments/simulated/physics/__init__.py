"""The signals on the simulated bench, from the generators to the moments."""
