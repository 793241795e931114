"""The tables of a bench file."""
