"""Running generated code: as Python, or compiled."""
