"""The rules of MH/T 4003.1 and 4003.2."""
