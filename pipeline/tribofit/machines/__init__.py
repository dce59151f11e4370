"""Pure mechanics of bearings, gear pairs and slider-cranks, in SI."""
