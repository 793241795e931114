"""The words, numbers and tables that every output shares."""
