"""ZDR bias from rain and snow."""
