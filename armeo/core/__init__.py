"""What every layer needs: errors, limits, safe text, whole-or-nothing files, options."""
