"""Reads and checks bench files and settings."""
