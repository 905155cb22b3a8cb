"""Commands for maintenance records and statistics."""
