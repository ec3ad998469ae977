"""Forms for the files of a test."""
