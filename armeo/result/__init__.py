"""A result's data, tables and files."""
