"""Screening and coverage of a surveillance sensor."""
