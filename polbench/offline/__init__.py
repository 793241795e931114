"""Runs that work from recorded files."""
