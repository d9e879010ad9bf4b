"""The bridge to OR-Tools: the only place that imports `pywrapcp`."""
