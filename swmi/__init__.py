"""An open TETRA core network (SwMI) for the lab. The public API is `swmi.lab` and `swmi.pdu`."""
