"""Supplementary services. Each plugs into call control, which names none of them."""

SUBSCRIBABLE = ("ic", "ccbs", "toc")
"""What a subscriber's `services` may list."""
