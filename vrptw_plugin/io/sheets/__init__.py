"""Spreadsheets: their cells, the setup that is guessed for them, and reading them by a setup."""
