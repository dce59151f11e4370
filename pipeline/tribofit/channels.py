"""The names and SI units of what a test measures (channels) or holds constant (conditions)."""

from typing import NamedTuple


class Channel(NamedTuple):
    unit: str | None  # SI; None for text
    meaning: str


# Any of these may be a column of a file or a constant condition of a test.
CHANNELS: dict[str, Channel] = {
    "time": Channel("s", "Elapsed time"),
    "distance": Channel("m", "Sliding distance"),
    "cycles": Channel("1", "Revolutions or full reciprocations"),
    "speed": Channel("m/s", "Sliding speed; signed where the rig reverses"),
    "rotational_speed": Channel("rad/s", "Speed of the spindle"),
    "rolling_speed": Channel("m/s", "Mean speed of the two surfaces"),
    "slide_roll_ratio": Channel("1", "Sliding speed over rolling speed"),
    "frequency": Channel("Hz", "Reciprocations per second"),
    "position": Channel("m", "Position along the stroke"),
    "stroke": Channel("m", "Length of one pass of a reciprocating test"),
    "load": Channel("N", "Normal force"),
    "pressure": Channel("Pa", "Nominal contact pressure"),
    "friction_force": Channel("N", "Tangential force, signed"),
    "friction_torque": Channel("N*m", "Friction torque, signed"),
    "friction_coefficient": Channel("1", "Friction force over load, as a magnitude"),
    "signed_friction": Channel("1", "Friction coefficient with its sign, where it reverses"),
    "drive_force": Channel("N", "Force that drives a logged motion"),
    "wear_depth": Channel("m", "Linear wear, or the reading of a depth sensor"),
    "wear_volume": Channel("m^3", "Worn volume"),
    "mass": Channel("kg", "Mass of the specimen at a weighing"),
    "mass_loss": Channel("kg", "Mass worn away"),
    "specific_wear_rate": Channel("1/Pa", "Worn volume per load and sliding distance"),
    "specific_mass_wear_rate": Channel("kg/(N*m)", "Mass worn away per load and sliding distance"),
    "wear_rate": Channel("m/m", "Depth worn per sliding distance"),
    "volume_wear_rate": Channel("m^3/m", "Worn volume per sliding distance"),
    "mass_wear_rate": Channel("kg/m", "Mass worn away per sliding distance"),
    "wear_per_time": Channel("m/s", "Depth worn per time"),
    "volume_wear_per_time": Channel("m^3/s", "Worn volume per time"),
    "mass_wear_per_time": Channel("kg/s", "Mass worn away per time"),
    "archard_coefficient": Channel("1", "Archard's K: the specific wear rate times the hardness"),
    "scar_diameter": Channel("m", "Diameter of the wear scar on a ball"),
    "track_width": Channel("m", "Width of the wear track on a disc"),
    "groove_area": Channel("m^2", "Area of the wear track's cross-section"),
    "scar_width": Channel("m", "Width of the wear scar on a block"),
    "profile_x": Channel("m", "Position along a profilometer trace"),
    "profile_z": Channel("m", "Height of a profilometer trace"),
    "flank_radius": Channel("m", "Radius of a point on a gear flank"),
    "flank_angle": Channel("rad", "Angle of that point from the involute's origin"),
    "temperature": Channel("K", "Temperature of the specimen or the lubricant"),
    "humidity": Channel("1", "Relative humidity"),
    "viscosity": Channel("m^2/s", "Kinematic viscosity at the test temperature"),
    "dynamic_viscosity": Channel("Pa*s", "Dynamic viscosity at the test temperature"),
    "pressure_viscosity": Channel("1/Pa", "Pressure-viscosity coefficient of the oil"),
    "contact_area": Channel("m^2", "Nominal contact area"),
    "pin_diameter": Channel("m", "Diameter of a flat-ended pin"),
    "ball_diameter": Channel("m", "Diameter of the ball"),
    "ring_diameter": Channel("m", "Outer diameter of the ring"),
    "block_width": Channel("m", "Width of the block, along the ring's axis"),
    "track_radius": Channel("m", "Radius of the wear track"),
    "track_diameter": Channel("m", "Diameter of the wear track"),
    "base_radius": Channel("m", "Base radius of a gear"),
    "density": Channel("kg/m^3", "Density of the wearing body"),
    "hardness": Channel("Pa", "Hardness of the wearing body"),
    "yield_stress": Channel("Pa", "Yield stress of the wearing body"),
    "step": Channel("1", "Number of the step in a stepped test"),
    "specimen": Channel(None, "Name of the specimen"),
    "material": Channel(None, "Material of the specimen"),
    "lubricant": Channel(None, "Lubricant; 'dry' or 'none' for a dry test"),
}

BODIES = ("pin", "ball", "disc", "flat", "block", "ring")
# Each body has these, as "ball_modulus" or "disc_density".
BODY_PROPERTIES: dict[str, Channel] = {
    "modulus": Channel("Pa", "Young's modulus"),
    "poisson": Channel("1", "Poisson's ratio"),
    "density": Channel("kg/m^3", "Density"),
    "hardness": Channel("Pa", "Hardness"),
    "roughness": Channel("m", "RMS roughness Rq"),
}
LOSSES = ("wear_depth", "wear_volume", "mass", "mass_loss")
# Rates that were worked out elsewhere, and what each is divided by to give the first.
RATE_DIVISORS: dict[str, tuple[str, ...]] = {
    "specific_wear_rate": (),
    "volume_wear_rate": ("load",),
    "wear_rate": ("pressure",),
    "specific_mass_wear_rate": ("density",),
    "mass_wear_rate": ("density", "load"),
    "volume_wear_per_time": ("load", "speed"),
    "wear_per_time": ("pressure", "speed"),
    "mass_wear_per_time": ("density", "load", "speed"),
    "archard_coefficient": ("hardness",),
}
RATES = tuple(RATE_DIVISORS)
# The body and the kind of each such channel. Wear has them too, as in "disc_mass_loss".
OF_BODY = {
    f"{body}_{kind}": (body, kind)
    for body in BODIES
    for kind in (*BODY_PROPERTIES, *LOSSES, *RATES)
}
for _name, (_body, _kind) in OF_BODY.items():
    _unit, _meaning = BODY_PROPERTIES.get(_kind) or CHANNELS[_kind]
    CHANNELS[_name] = Channel(_unit, f"{_meaning} of the {_body}")

# Counters only grow as a test goes on; the first that a table has puts its rows in order.
COUNTERS = ("time", "distance", "cycles")
FRICTION = ("friction_coefficient", "friction_force", "friction_torque")
MARKS = ("scar_diameter", "scar_width", "track_width", "groove_area")  # that wear leaves
_BODY_WEAR = tuple(name for name, (_, kind) in OF_BODY.items() if kind in LOSSES)
WEAR = (*LOSSES, *MARKS, *_BODY_WEAR)
# In the order of preference. Readings of the part itself come before a depth sensor, which also
# sees the counterface and the rig.
WEAR_MEASURES = (
    *("wear_volume", "mass_loss", "mass", "scar_diameter", "scar_width", "groove_area"),
    *("track_width", "wear_depth"),
)
SHAPE = ("profile_x", "profile_z", "flank_radius", "flank_angle")
READINGS = (*FRICTION, *WEAR, *SHAPE, "position", "drive_force")
SENSORS = (*FRICTION, "wear_depth", "position")
DRIVE = ("load", "speed", "rotational_speed")
NAMING = ("specimen", "material", "lubricant")  # tell apart the tests of one table


def is_number(name: str) -> bool:
    return name in CHANNELS and CHANNELS[name].unit is not None


def si_unit(channel: str) -> str:
    return CHANNELS[channel].unit or "1"


def kind_of(channel: str) -> str:
    """A channel without its body: "disc_mass_loss" is a "mass_loss"."""
    return OF_BODY[channel][1] if channel in OF_BODY else channel


def words(channel: str) -> str:
    return channel.replace("_", " ")
