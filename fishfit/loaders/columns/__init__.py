"""What a grid's columns hold. Others take `table`, `headings`, `times` and `roles`."""
