"""The rig and test files: read, validated and turned into a plan."""
