"""Reliability statistics: arrays in, typed results out, no I/O."""
