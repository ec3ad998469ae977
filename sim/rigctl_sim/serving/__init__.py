"""Serves simulated buses on loopback TCP ports and pseudo-terminals."""
