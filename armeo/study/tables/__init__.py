"""The tables of a sweep."""

TABLE_FILES = (
    *(f"{name}.{kind}" for name in ("cost_table", "audit") for kind in ("parquet", "csv", "md", "tex")),
    *(f"feasibility.{kind}" for kind in ("parquet", "csv")),
)
