"""Paths of wear that differ from unit to unit, fitted to a whole fleet at once."""
