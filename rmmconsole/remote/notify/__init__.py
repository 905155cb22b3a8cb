"""Call-out: sends alarms on to people who are not at a console."""
