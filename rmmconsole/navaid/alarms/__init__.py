"""Derives conditions, alarms and the lamp from readings."""
