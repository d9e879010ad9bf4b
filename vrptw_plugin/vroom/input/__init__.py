"""VROOM's JSON as input: values → request → draft."""
