"""From tribometer files to calibrated laws, service life and power loss."""

__version__ = "0.1.0"
