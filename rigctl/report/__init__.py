"""The HTML report of one run, or of several design rounds."""
