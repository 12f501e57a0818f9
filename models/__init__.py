"""The mathematics: numbers and arrays in, typed results out. Nothing here knows of cells or files.

Import scipy inside the function that needs it. Excel freezes while these modules load.
"""

__version__ = "1.0.0"
