"""A plant as YAML or as a mapping: reading it, changing its keys, and writing it."""
