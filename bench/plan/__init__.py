"""Plans, procedures, and the `Bench` that a procedure is handed."""
