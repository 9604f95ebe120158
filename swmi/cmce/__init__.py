"""Call control: calls, legs, the floor, channels and short data."""
