"""The sliding loss of a gear pair, and the wear of its flanks."""
