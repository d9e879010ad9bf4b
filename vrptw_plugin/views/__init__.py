"""Pages and plots of a plan."""
