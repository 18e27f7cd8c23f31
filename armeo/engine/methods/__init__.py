"""The methods, each a list of stages built from the other sub-packages."""
