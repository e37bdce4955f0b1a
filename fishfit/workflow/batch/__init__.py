"""Many stocks at once. Others take `run`."""
