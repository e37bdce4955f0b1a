"""A module for each outside format. Only the modules at the top of `loaders` take from here."""
