"""Distances and durations that are given beside a problem."""
