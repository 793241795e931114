"""Everything that is made from a run record."""
