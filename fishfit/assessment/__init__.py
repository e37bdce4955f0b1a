"""The main job, in memory. Others take `assess`, `Options`, `Findings` and `candidates`."""
