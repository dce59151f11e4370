"""A ball that moves to and fro on a flat by less than the width of their contact."""

from tribofit.methods.contact import BALL_ON_FLAT
from tribofit.methods.method import Method, Standard
from tribofit.methods.sliding import SCAR, STROKING, TRACK

# The flat's scar is a crater, so its section times the stroke is not its volume.
FRETTING = Method(
    name="fretting",
    title="Fretting",
    bodies=("ball", "flat"),
    called=r"fretting|фреттинг|фретинг",
    standards=(Standard("ASTM G204", r"\bG.?204\b"),),
    geometry=STROKING,
    volumes=(SCAR,),
    worn_body={"scar_diameter": "ball"} | dict.fromkeys(TRACK, "flat"),
    can_scuff=False,
    formulas=(BALL_ON_FLAT,),
    headline=("loop_energy",),
)
