"""What a run has shown, read from its folder."""
