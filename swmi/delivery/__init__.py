"""What travels from end to end, whatever the access: short data, and supplementary services' PDUs."""
