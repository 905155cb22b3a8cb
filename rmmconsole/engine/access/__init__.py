"""Accounts, logins, and who has control."""
