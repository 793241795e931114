"""A run's journal, the record that is built from it, and its folder."""
