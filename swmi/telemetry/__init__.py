"""Metrics, logs and traces: subscribers to the node's events."""
