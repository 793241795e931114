"""Runs a plan from start to safe end, on the bench or on recorded files."""
