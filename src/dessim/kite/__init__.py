"""Snail kites in a landscape of wetlands, after the pseudo code derived from Everkite.

Docstrings cite its sections: "Input Data", "Hypothesis", and "Model Steps" 1 to 3.
"""

from dessim.kite.biology.landscape import Landscape
from dessim.kite.biology.parameters import Parameters
from dessim.kite.biology.synthetic import example_landscape
from dessim.kite.biology.weekly import simulate

__all__ = ["Landscape", "Parameters", "example_landscape", "simulate"]
