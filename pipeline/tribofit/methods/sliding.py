"""A pin or a ball that slides round a disc (ASTM G99), or to and fro on a flat (ASTM G133)."""

from tribofit.methods.method import Method

PIN_ON_DISC = Method(
    name="pin_on_disc",
    title="Pin on disc",
    bodies=("pin", "disc"),
    signs=(frozenset({"pin_diameter", "track_radius"}),),
)
BALL_ON_DISC = Method(
    name="ball_on_disc",
    title="Ball on disc",
    bodies=("ball", "disc"),
    signs=(frozenset({"ball_diameter", "track_radius"}),),
)
RECIPROCATING = Method(
    name="reciprocating",
    title="Reciprocating sliding",
    bodies=("ball", "flat"),
    signs=(frozenset({"stroke"}), frozenset({"frequency"})),
)
