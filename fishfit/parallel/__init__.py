"""Independent calls on many cores. Others take `local`, `batches` and `progress`."""
