"""The solution methods, built from the other sub-packages."""
