"""The `vrptw-plugin` command. It parses and prints; heavy modules are imported only when a command runs."""
