"""The Maintenance page, with one folder for each tab."""
