"""Simulated waveform and RF generators."""
