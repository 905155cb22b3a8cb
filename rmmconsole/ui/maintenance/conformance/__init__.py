"""The Conformance tab."""
