"""Makes tables and incident logs out of a log."""
