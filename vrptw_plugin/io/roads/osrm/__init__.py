"""Asking the user's own OSRM server. Nothing here runs unless one is named."""
