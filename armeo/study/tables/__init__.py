"""The tables of a sweep."""

_FORMATS = ("parquet", "csv", "md", "tex")
TABLES = ("cost_table", "feasibility", "audit", "methods", "payoff")
TABLE_FILES = tuple(f"{name}.{kind}" for name in TABLES for kind in _FORMATS)
BACKTEST_TABLE_FILES = ("days.parquet", "bill.parquet", *(f"summary.{kind}" for kind in _FORMATS))
