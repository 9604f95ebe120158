"""Bit strings, the declaration language for PDUs, and BER."""
