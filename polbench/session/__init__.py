"""One bench run from request to report, for every front."""
