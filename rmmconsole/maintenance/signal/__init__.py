"""The signal check: what a recording of a VOR holds, as demodulated audio or as I/Q."""
