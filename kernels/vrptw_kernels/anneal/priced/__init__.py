"""The annealer with the rules of a working day. Start reading at `build.py`, which lists what it does differently."""
