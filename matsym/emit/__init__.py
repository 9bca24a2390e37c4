"""From results and programs to text. Each target is a printer and its templates."""
