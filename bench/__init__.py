"""The benchmark: the node beside Kamailio and a bare relay. Run it with `python -m bench`."""
