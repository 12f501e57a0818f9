"""Repeat screening of a closed population, such as a campus (Chang, Crawford and Kaplan 2020)."""

from models.screening.detection import r_screened
from models.screening.inputs import INTERVAL, Campus
from models.screening.search import largest_r0, longest_interval
from models.screening.term import Term, project

__all__ = ["INTERVAL", "Campus", "Term", "largest_r0", "longest_interval", "project", "r_screened"]
