"""The connected equipment, as procedures see it."""
