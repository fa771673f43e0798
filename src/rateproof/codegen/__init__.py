"""Turn closed forms into code, one file for each target. Nothing here knows of insurance."""
