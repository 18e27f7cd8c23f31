"""What a commitment costs on other days: samples, a user's own days, backtests and the audit."""
