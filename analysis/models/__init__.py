"""Fitting one data set. Nothing here knows of simulations, files or plots."""
