"""The few readings before a sweep: light, wiring, range and settling."""
