"""Reads scans of moments."""
