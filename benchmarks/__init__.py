"""Measurements of speed and of statistical performance. `make bench` and `make study` run them."""
