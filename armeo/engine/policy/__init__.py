"""Plans: day-ahead limits that separate the steps, the upper bound that they prove, and their operation."""
