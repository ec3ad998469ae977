"""Builds a simulated rig from the rig file, the test file and sim.toml."""
