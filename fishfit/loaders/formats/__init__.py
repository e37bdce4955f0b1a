"""A module for each outside format. Only `sources` and the package's own front page take from here."""
