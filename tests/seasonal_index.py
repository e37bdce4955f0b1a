"""Simulated stocks with a season in catchability, made without fishfit's own dynamics."""

import numpy as np

from fishfit.stock import Index, Stock

R, K, PROCESS, SIGMA = 0.4, 1000.0, 0.1, 0.12
KNOWN = {"r": R, "K": K}


def season(time):
    """ln of the factor on catchability, up to a constant. It peaks in August, and is no sine."""
    return 0.4 * np.cos(2 * np.pi * (time - 0.6)) + 0.2 * np.cos(4 * np.pi * (time - 0.6))


def simulated(seed=0, years=15, rows=4, size=1.0, rho=0.0, start=2000.0, survey=False):
    """Fox growth with process error. The catches rise and fall again, and the index is read in each row."""
    rng, time = np.random.default_rng(seed), start + np.arange(years * rows) / rows
    rates = 20 + 120 * np.sin(np.pi * np.arange(len(time)) / len(time)) ** 2
    biomass, middles, errors = K * np.exp(rng.normal(0, PROCESS)), [], [rng.normal(0, SIGMA)]
    for rate in rates:
        for step in range(20):
            middles += [biomass] * (step == 10)
            biomass += (R * biomass * np.log(K / biomass) - rate) / rows / 20
        biomass *= np.exp(rng.normal(0, PROCESS / rows**0.5))
        errors.append(rho * errors[-1] + rng.normal(0, SIGMA * (1 - rho**2) ** 0.5))
    values = 0.01 * np.array(middles) * np.exp(size * season(time + 0.5 / rows) + errors[1:])
    indices, spring = [Index("cpue", np.arange(len(time)), values)], np.arange(1, len(time), rows)
    if survey:
        indices.append(Index("survey", spring, np.array(middles)[spring] * rng.lognormal(0, 0.15, years)))
    return Stock(time, start + years, rates / rows, tuple(indices), name="simulated", source="simulated")
