"""The technician's window."""
