"""What every forecast of loss shares: results with intervals, and notes on the friction."""
