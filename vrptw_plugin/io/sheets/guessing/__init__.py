"""Completing a setup: which sheet is which, and what each column is. `guesser.py` leads.

Where a file has one sensible reading, that is chosen. Where it has two that give different plans, a question is asked.
"""
