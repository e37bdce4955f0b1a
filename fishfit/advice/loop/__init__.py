"""Closed-loop evaluation: stock, data, assessment and rule together. Others take `evaluation`, `result`."""
