"""Run a day step by step, from its readings so far."""
