"""Plots of frog seasons, and the map that plays."""
