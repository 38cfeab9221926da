"""Ranney and Stauth's (2009) food web of heron, trout and newt, invaded by bullfrogs."""

from dessim.foodweb.biology.invasion import simulate
from dessim.foodweb.biology.parameters import Parameters

__all__ = ["Parameters", "simulate"]
