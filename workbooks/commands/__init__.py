"""One module for each command. `workbooks.cli` finds them by their place."""
