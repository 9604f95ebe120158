"""The supplementary services as a simulated radio uses them."""
