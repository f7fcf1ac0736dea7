"""The figures and tables of Ahmadi and Ghasemi (2014), and a validation of their eq. (9)."""

from figures.catalogue import NAMES, plot_exhibit, reproduce
from figures.exhibit import Exhibit
from figures.validation import Validation, validate
from figures.validation_plot import plot_validation

__all__ = [
    "NAMES",
    "Exhibit",
    "Validation",
    "plot_exhibit",
    "plot_validation",
    "reproduce",
    "validate",
]
