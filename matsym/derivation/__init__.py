"""From a problem to proved recurrences over its layers, and from those to formulas."""
