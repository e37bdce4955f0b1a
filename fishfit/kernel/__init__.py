"""Compiled trajectories and likelihoods: arrays in, arrays out.

Each kernel works on a batch of parameter sets, called lanes. Lanes are the last axis of every array and
the innermost loop, so that the processor's vector units take several at once. A lane's result never
depends on its neighbours.
"""
