"""The saved format. Others take `saving`, `folder`, and the records of `inputs` and `results`."""
