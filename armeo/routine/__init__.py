"""The daily routine: plan what is due, operate the steps that have ended, and write the shift's sheet."""
