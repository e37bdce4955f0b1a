"""Closed-loop evaluation: stock, surveys, assessment and rule together. Others take `evaluation`, `result`."""
