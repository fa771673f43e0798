"""The cost of adverse selection, after de Jong and Ferris (2006)."""

from rateproof.selection.equilibria import Spiral, spiral
from rateproof.selection.folds import Sweep, sweep
from rateproof.selection.loadings import Loading, loading
from rateproof.selection.unisex import Annuity, annuity

__all__ = ["Annuity", "Loading", "Spiral", "Sweep", "annuity", "loading", "spiral", "sweep"]
