"""A model and a stock as a likelihood. Others take `Setup` and `Problem`, and the types that these return."""
