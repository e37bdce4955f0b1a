"""Every check of a verdict. `index` lists and runs them; others take it, `cases` and `verdict`."""
