"""The reduced mass of a slider-crank machine, its speed over a turn, its flywheel and its drive."""
