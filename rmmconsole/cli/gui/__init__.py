"""Commands that open a window."""
