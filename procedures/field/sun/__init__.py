"""Calibration against the sun."""
