"""Problems in CSV files, workbooks and DataFrames, in three steps.

1. `vrptw_plugin.io.sheets.cells` turns a file into cells. It knows nothing of roles.
2. `vrptw_plugin.io.sheets.guessing` completes the setup, which says what each sheet and column is.
3. `vrptw_plugin.io.sheets.reading` builds the stops and vehicles by that setup, and guesses nothing.

`vrptw_plugin.io.formats.spreadsheet` runs them in this order.
"""
