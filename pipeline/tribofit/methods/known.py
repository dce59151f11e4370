"""Every method, by name."""

from tribofit.methods import sliding
from tribofit.methods.abrasion import ABRASION
from tribofit.methods.block_on_ring import BLOCK_ON_RING, BLOCK_SCAR
from tribofit.methods.four_ball import FOUR_BALL
from tribofit.methods.fretting import FRETTING
from tribofit.methods.inspections import INSPECTIONS
from tribofit.methods.method import Method
from tribofit.methods.rolling_sliding import ROLLING_SLIDING
from tribofit.methods.scratch import SCRATCH

# A guess takes the first whose signs a file has. A reciprocating rig may list a radius too.
METHODS: dict[str, Method] = {
    method.name: method
    for method in (
        FOUR_BALL,
        FRETTING,
        SCRATCH,
        ABRASION,
        ROLLING_SLIDING,
        sliding.RECIPROCATING,
        sliding.BALL_ON_DISC,
        sliding.PIN_ON_DISC,
        BLOCK_ON_RING,
        INSPECTIONS,
    )
}

# A test of no known method is taken as a ball on a flat surface.
ANY = Method(
    name="",
    title="Sliding test",
    bodies=(),
    volumes=(sliding.SCAR, *sliding.STRAIGHT_TRACK, *sliding.ROUND_TRACK, BLOCK_SCAR),
    worn_body={"scar_diameter": "ball", "scar_width": "block"},
)


def method_of(name: str | None) -> Method:
    return METHODS[name] if name else ANY
