"""Reads I/Q time series."""
