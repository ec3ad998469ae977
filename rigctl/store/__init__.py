"""The run folder: its database, lock and inbox."""
