"""Judges every moment at points where all conditions vary together."""
