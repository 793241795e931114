"""What follows a run: its outputs, its seal, and its place in the history."""
