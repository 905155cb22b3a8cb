"""From readings to conditions, alarms and the lamp."""
