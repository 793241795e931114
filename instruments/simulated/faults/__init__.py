"""Ways to break the simulated radar, its bench and their links."""
