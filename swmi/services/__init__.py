"""Supplementary services. Each plugs into call control, which names none of them."""
