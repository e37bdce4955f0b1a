"""The posterior, by emcee. Others take `Density`, `ensembles.run`, `Chains` and `arviz_bridge`."""
