"""Codes and values as text in the reader's language."""
