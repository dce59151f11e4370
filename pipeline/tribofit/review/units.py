"""The units that the page lists for a channel, the commonest first. Any other can be typed."""

from tribofit.channels import CHANNELS, kind_of

_BY_SI_UNIT = {
    "s": "s ms min h",
    "m": "mm µm nm m",
    "m/s": "m/s mm/s cm/s m/min",
    "rad/s": "rpm rad/s Hz",
    "N": "N mN kN kgf gf lbf",
    "N*m": "N*m N*mm",
    "Pa": "MPa GPa kPa Pa bar",
    "m^2": "mm^2 µm^2 cm^2",
    "m^3": "mm^3 µm^3 cm^3",
    "kg": "g mg µg kg",
    "K": "°C K °F",
    "kg/m^3": "g/cm^3 kg/m^3",
    "rad": "deg rad",
    "m^2/s": "mm^2/s",
    "Pa*s": "mPa*s Pa*s",
    "1/Pa": "mm^3/(N*m) m^3/(N*m)",
    "kg/(N*m)": "mg/(N*m) g/(N*m)",
    "m/m": "µm/km µm/m",
    "m^3/m": "mm^3/m mm^3/km",
    "kg/m": "mg/m mg/km",
    "m^3/s": "mm^3/h mm^3/s",
    "kg/s": "mg/h mg/min",
}
_BY_KIND = {
    "distance": "m km mm",
    "wear_depth": "µm mm nm m",
    "profile_z": "µm nm mm",
    "roughness": "µm nm",
    "modulus": "GPa MPa",
    "hardness": "HV GPa MPa",
    "humidity": "% 1",
    "slide_roll_ratio": "% 1",
    "pressure_viscosity": "1/GPa 1/Pa",
    "wear_per_time": "µm/h mm/h",
}


def usual_units(channel: str) -> list[str]:
    """None for a channel of text."""
    si_unit = CHANNELS[channel].unit or ""
    return (_BY_KIND.get(kind_of(channel)) or _BY_SI_UNIT.get(si_unit, si_unit)).split()
