"""Simulated instruments that speak the wire, and the physics behind them."""
