"""A unit that turns one input into outputs."""
