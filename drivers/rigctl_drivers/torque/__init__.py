"""Torque and force gauges."""
