"""Switches that route specimens to a meter."""
