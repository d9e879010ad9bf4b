"""The priced annealer's variant for goods that go both ways. Start reading at `build.py`."""
