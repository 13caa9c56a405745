"""Describing a fitted model to people. `mdaglib.plots` and `mdaglib.export` are the public faces.

Everything here reads only the estimator's public attributes and methods, and its `Summary`.
"""
