"""Starts, watches over and commands engines, each of which is a process of its own."""
