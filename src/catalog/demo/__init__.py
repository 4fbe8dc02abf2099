"""Synthetic datasets that conform to a product, made from its specification alone."""
