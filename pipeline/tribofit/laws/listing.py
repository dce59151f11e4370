"""The laws on offer, as plain data."""

from typing import Any

from tribofit.laws import LAWS


def models() -> list[dict[str, Any]]:
    """Each law's name, topic, equation, inputs, parameters, valid range and source."""
    return [
        {
            "name": law.name,
            "topic": law.topic,
            "equation": law.equation,
            "inputs": list(law.inputs),
            "parameters": {p.name: {"unit": p.unit, "meaning": p.meaning} for p in law.parameters},
            "validity": law.validity,
            "source": law.source,
        }
        for law in LAWS.values()
    ]
