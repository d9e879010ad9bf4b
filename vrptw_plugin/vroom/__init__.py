"""VROOM's JSON: reading its input, and writing its output."""
