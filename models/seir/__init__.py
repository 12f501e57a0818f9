"""Regional SEIR (Morozova, Li and Crawford 2020): projections, calibration and bands.

`inputs` declares what users give and `scenario` checks it as a whole. `equations` and `overflow` integrate
many draws at once, for `projection`, `bands` and `calibration`. `sampler` knows nothing of epidemics.
"""
