"""From past readings to forecasts and their errors, on the plant's calendar (docs/history.md)."""
