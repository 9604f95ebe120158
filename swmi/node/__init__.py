"""Configuration, and a running node built from the parts."""
