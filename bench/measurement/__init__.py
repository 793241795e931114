"""Values with their uncertainty, means of rays, and verdicts."""
