"""A flat specimen under sand and a rubber wheel (ASTM G65). Its mass loss gives the volume loss."""

from tribofit.methods.block_on_ring import BLOCK_ON_RING
from tribofit.methods.method import Method, Standard
from tribofit.methods.sliding import DIRECT

ABRASION = Method(
    name="abrasion",
    title="Abrasion",
    bodies=("flat",),
    called=r"rubber.wheel|dry.sand",
    standards=(Standard("ASTM G65", r"\bG.?65\b"),),
    calculated_as="ASTM G65",
    geometry=BLOCK_ON_RING.geometry,  # `ring_diameter` is the wheel's
    worn_body=dict.fromkeys(DIRECT, "flat"),
    can_scuff=False,
    headline=("flat_wear_volume",),
)
