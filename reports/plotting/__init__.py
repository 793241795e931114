"""Draws charts and plots as SVG."""
