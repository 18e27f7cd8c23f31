"""The package's version and the versions of its file formats."""

__version__ = "0.3.0"

PLANT_FORMAT = 1
RESULT_FORMAT = 1
