"""Brown trout demogenetics in a river and its nursery brook, after Frank and Baret (2013).

Section numbers in this package are the submodels of their description of DemGenTrout 1.1.
"""

from dessim.trout.biology.genetics import genotypes
from dessim.trout.biology.parameters import Parameters
from dessim.trout.biology.schedule import simulate

__all__ = ["Parameters", "genotypes", "simulate"]
