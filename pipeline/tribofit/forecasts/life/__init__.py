"""What every forecast of life shares: the questions, the distribution and the answers."""
