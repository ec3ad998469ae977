"""Test-rig control and data acquisition for accelerated life and degradation tests."""
