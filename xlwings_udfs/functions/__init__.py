"""One module for each model. `xlwings_udfs` loads whatever is here."""
