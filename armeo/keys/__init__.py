"""The kinds of value that the keys of a plant hold, and the problems found in them."""
