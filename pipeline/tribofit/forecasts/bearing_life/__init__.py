"""The life of a plain bearing, from a law of wear and its duty."""
