"""The log: a node's events as structured lines."""
