"""From columns to series, and on to a Stock. Others take `records`, `series` and `assemble`."""
