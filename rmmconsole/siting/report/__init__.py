"""Results as text, tables, drawings and JSON."""
