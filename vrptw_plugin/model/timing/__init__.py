"""The times of one route, for the checker. Start reading at `schedule.py`."""
