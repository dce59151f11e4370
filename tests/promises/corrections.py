"""Released figures that were wrong. Nothing else may differ from what a release gave.

Each entry is a pattern of places, as a failing test prints them, with `*` for any text. Its value
says what was wrong, and which test shows that today's figure is right. For example:

    "0.1.0/commands/run-gear/*/forecasts/0/results/life_time/*": "The idle share of ... See ...",

A correction lets a figure or a verdict change. Its key must still be there, with the same type.
Keep each pattern as narrow as the fault.
"""

CORRECTIONS: dict[str, str] = {}
