"""Templates, reading and writing .xlsx files, and the command line."""
