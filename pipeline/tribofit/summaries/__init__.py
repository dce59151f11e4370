"""Plain results with no law: means by group, and the effects in a designed experiment."""
