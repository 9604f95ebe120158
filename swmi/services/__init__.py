"""Supplementary services. Each module or package here with a `SERVICE` is one, found by `discovery`."""
