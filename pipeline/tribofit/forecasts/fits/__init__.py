"""A fit as a forecast needs it: its draws, its value in service, and its tested range."""
