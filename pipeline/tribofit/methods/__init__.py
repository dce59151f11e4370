"""The test methods. A new one is one `Method` and one line in `METHODS`."""

from tribofit.methods import sliding
from tribofit.methods.method import Method, Rule, Volume

__all__ = ["ANY", "METHODS", "Method", "Rule", "Volume", "method_of"]

# A guess takes the first whose signs a file has. A reciprocating rig may list a radius too.
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        sliding.RECIPROCATING,
        sliding.BALL_ON_DISC,
        sliding.PIN_ON_DISC,
    )
}

# A test of no known method is taken as a ball on a flat surface, with no names for its bodies.
ANY = Method(
    name="",
    title="Sliding test",
    bodies=(),
    volumes=(sliding.SCAR, *sliding.STRAIGHT_TRACK, *sliding.ROUND_TRACK),
)


def method_of(name: str | None) -> Method:
    return METHODS[name] if name else ANY
