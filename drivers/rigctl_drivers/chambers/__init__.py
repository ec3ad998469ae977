"""Climatic chambers and ovens."""
