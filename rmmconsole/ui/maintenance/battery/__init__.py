"""The Battery test tab."""
