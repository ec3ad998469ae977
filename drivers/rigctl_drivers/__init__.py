"""Instrument drivers and the links that carry them."""
