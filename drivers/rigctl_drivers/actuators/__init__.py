"""Instruments that move specimens."""
