"""A station as a Windows service."""
