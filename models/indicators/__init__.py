"""Aligning wastewater RNA and hospital admissions through the scratch model (Kaplan's 2020 slides)."""

from models.indicators.bands import Band, Curves, peak_days, project
from models.indicators.fitting import Fit, fit
from models.indicators.wave import SERIES, WASTEWATER, Lags, lagged, simulate

__all__ = [
    "SERIES",
    "WASTEWATER",
    "Band",
    "Curves",
    "Fit",
    "Lags",
    "fit",
    "lagged",
    "peak_days",
    "project",
    "simulate",
]
