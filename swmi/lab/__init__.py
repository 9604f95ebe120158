"""Simulated radios, sites and networks."""
