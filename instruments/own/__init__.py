"""Drivers that users write: their base class, how they are found, and their contract."""
