"""Search policy in plain Python: budgets, phases and workers. The moves themselves are in `vrptw_kernels`."""
