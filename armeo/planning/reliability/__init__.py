"""Size the uncertainty set from history, so that the promise holds on a share of days."""
