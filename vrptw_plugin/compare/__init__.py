"""Runs of several solvers on the same problems."""
