"""Out-of-sample checks: what a commitment costs on seeded random days."""
