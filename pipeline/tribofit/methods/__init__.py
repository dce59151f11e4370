"""The test methods. A new one is one `Method` and one line in `METHODS`."""

from tribofit.methods import sliding
from tribofit.methods.method import Method, Rule

__all__ = ["METHODS", "Method", "Rule"]

# A guess takes the first whose signs a file has. A reciprocating rig may list a radius too.
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        sliding.RECIPROCATING,
        sliding.BALL_ON_DISC,
        sliding.PIN_ON_DISC,
    )
}
