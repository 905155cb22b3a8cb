"""A station as a systemd service."""
