"""Reports of a study and of a backtest, their tables, and the control room's plan."""
