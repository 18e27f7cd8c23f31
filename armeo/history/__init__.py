"""From past readings to forecasts, their errors, and ranges (docs/history.md)."""
