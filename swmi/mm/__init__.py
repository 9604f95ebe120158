"""Mobility management: who may register, where each radio is, and its groups."""
