"""The rules beyond one capacity and time windows, one to a module. `hooks.py` says what such a module has."""
