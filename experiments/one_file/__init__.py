"""The chosen fits of one digit, repeated by the plain method in `mdaglib/paper.py`."""
