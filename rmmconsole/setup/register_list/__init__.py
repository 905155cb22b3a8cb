"""Imports a vendor's register list as a profile."""
