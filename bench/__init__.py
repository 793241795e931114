"""The test bench: its files, its station, its guards, the runner and the record."""
