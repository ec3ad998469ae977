"""Runs a plan on a rig."""
