"""Proves the bench, so that its faults are not taken for the radar's."""
