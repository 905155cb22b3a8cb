"""Installs a station as a service of the operating system."""
