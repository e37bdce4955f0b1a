"""Models with states: what bears on them, their mode, and draws of them."""
