"""The signal check, which analyses a recording of a VOR, as demodulated audio or as I/Q."""
