"""Readers of hydrodynamic coefficients from WAMIT, Capytaine and BEMIO."""
