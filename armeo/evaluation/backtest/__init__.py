"""Plan and operate past days, one after another, and score them (docs/history.md)."""
