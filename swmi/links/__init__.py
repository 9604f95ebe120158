"""The protocol sockets: the air link and the ISI link."""
