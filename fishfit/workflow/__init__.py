"""Whole jobs that read and write files. `api` has those that users call on one stock."""
