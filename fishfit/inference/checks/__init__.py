"""Every check of a verdict. `index` lists and runs them, and `sentences` has their words."""
