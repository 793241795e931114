"""Links, drivers, file readers and the simulated bench."""
