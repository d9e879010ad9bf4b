"""Hong and Park's method."""
