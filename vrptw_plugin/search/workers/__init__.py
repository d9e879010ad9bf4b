"""Who runs the jobs: threads, a cluster or a GPU."""
