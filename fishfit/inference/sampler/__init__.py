"""Samplers, and the one driver that runs them. Each takes a log density, and knows no stock."""
