"""The add-ins for Excel and LibreOffice Calc, generated from the list of functions."""
