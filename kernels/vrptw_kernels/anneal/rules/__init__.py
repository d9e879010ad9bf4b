"""The rules beyond one capacity and time windows, a file for each family, as in the library's `model/rules`."""
