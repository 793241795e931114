"""Readers of the files that radars and people record."""
