"""What every layer needs: errors, limits, safe text, atomic writes, options."""
