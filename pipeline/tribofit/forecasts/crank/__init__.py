"""What the two slider-crank forecasts share."""
