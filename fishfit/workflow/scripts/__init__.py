"""Assessments described in TOML. Others take `run` and `starter`."""
