"""Links move bytes, and own timeouts, pauses, resynchronising and reconnecting."""
