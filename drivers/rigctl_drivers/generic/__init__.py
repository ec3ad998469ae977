"""Instruments that the rig file describes in full."""
