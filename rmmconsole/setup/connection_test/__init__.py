"""Tests a connection, and reads raw registers."""
