"""Wear laws: the depth worn over a sliding distance under constant conditions, in SI."""

from dataclasses import replace

import numpy as np

from tribofit.laws.law import TEXTBOOK, Floats, Law, Parameter, Trials
from tribofit.laws.trials import scales

REFERENCE_PRESSURE = 1e6  # Pa
REFERENCE_LOAD = 1.0  # N
REFERENCE_SPEED = 1.0  # m/s
GAS_CONSTANT = 8.314462618  # J/(mol K)

_K_W = Parameter("k_w", "1/Pa", "wear coefficient", positive=True, linear=True, times_hardness="k")


def archard(distance: Floats, pressure: Floats, k_w: float) -> Floats:
    """U = k_w σ S.

    >>> round(archard(distance=1000.0, pressure=2e6, k_w=1e-15) * 1e6, 9)  # µm
    2.0
    """
    return k_w * pressure * distance


ARCHARD = Law(
    name="archard",
    topic="wear",
    equation="U = k_w σ S",
    source="Archard's law",
    inputs=("distance", "pressure"),
    output="wear_depth",
    parameters=(_K_W,),
    function=archard,
    validity="Steady wear by one mechanism, after running-in",
    scale="k_w",
    pooling="by_specimen",
    ranks_groups=True,
    by_volume=True,
)


def power_wear(
    distance: Floats, pressure: Floats, speed: Floats, k: float, m: float, n: float
) -> Floats:
    pressure_factor = (pressure / REFERENCE_PRESSURE) ** m
    speed_factor = (np.abs(speed) / REFERENCE_SPEED) ** n
    return k * pressure_factor * speed_factor * distance


def power_wear_by_load(
    distance: Floats, load: Floats, speed: Floats, k: float, m: float, n: float
) -> Floats:
    return k * (load / REFERENCE_LOAD) ** m * (np.abs(speed) / REFERENCE_SPEED) ** n * distance


_SPEED_EXPONENT = Parameter("n", "1", "exponent of speed", factor=("speed", 0.0))
_POWER_WEAR = Law(
    name="power_wear",
    topic="wear",
    equation="U = k (σ/1 MPa)^m (v/1 m/s)^n S",
    source="Archard's law with empirical exponents",
    inputs=("distance", "pressure", "speed"),
    output="wear_depth",
    parameters=(
        Parameter("k", "1", "wear rate at 1 MPa and 1 m/s", positive=True, linear=True),
        Parameter("m", "1", "exponent of pressure", factor=("pressure", 1.0)),
        _SPEED_EXPONENT,
    ),
    function=power_wear,
    start=lambda *_: {"m": np.linspace(-0.5, 4, 10)[:, None], "n": np.linspace(-2, 3, 11)},
    validity="Steady wear within the tested pressures and speeds; each exponent needs levels",
    scale="k",
)
_POWER_WEAR_BY_LOAD = replace(
    _POWER_WEAR,
    equation="V = k (F/1 N)^m (v/1 m/s)^n S",
    inputs=("distance", "load", "speed"),
    output="wear_volume",
    parameters=(
        Parameter(
            "k", "m^3/m", "volume worn per distance at 1 N and 1 m/s", positive=True, linear=True
        ),
        Parameter("m", "1", "exponent of load", factor=("load", 1.0)),
        _SPEED_EXPONENT,
    ),
    function=power_wear_by_load,
    validity="Steady wear of the tested specimens' shape and size; each exponent needs levels",
)
POWER_WEAR = replace(_POWER_WEAR, ranks_groups=True, by_load=_POWER_WEAR_BY_LOAD)


def running_in(distance: Floats, pressure: Floats, k_w: float, u_0: float, s_0: float) -> Floats:
    return -u_0 * np.expm1(-distance / s_0) + k_w * pressure * distance


RUNNING_IN = Law(
    name="running_in",
    topic="wear",
    equation="U = u_0 (1 − exp(−S/s_0)) + k_w σ S",
    source=f"Exponential running-in ({TEXTBOOK})",
    inputs=("distance", "pressure"),
    output="wear_depth",
    parameters=(
        _K_W,
        Parameter("u_0", "m", "extra depth worn in running-in", linear=True),
        Parameter("s_0", "m", "distance over which running-in decays", positive=True),
    ),
    function=running_in,
    start=lambda distance, pressure, y: {"s_0": scales(distance)},
    validity="Wear counted from first contact, in a test that lasts several times s_0",
    scale="k_w",
    rows="whole_trace",
    pooling="by_specimen",
    ranks_groups=True,
    by_volume=True,
    running_in="u_0",
)


def energy_wear(
    distance: Floats, pressure: Floats, friction_coefficient: Floats, alpha: float
) -> Floats:
    """V = alpha ∫F_t dS, per unit of area; the coefficient is the mean over the distance."""
    return alpha * friction_coefficient * pressure * distance


ENERGY_WEAR = Law(
    name="energy_wear",
    topic="wear",
    equation="V = alpha ∫F_t dS, or U = alpha f σ S",
    source=f"Wear in proportion to friction work ({TEXTBOOK})",
    inputs=("distance", "pressure", "friction_coefficient"),
    output="wear_depth",
    parameters=(
        Parameter("alpha", "m^3/J", "volume worn per friction work", positive=True, linear=True),
    ),
    function=energy_wear,
    validity="Steady wear by one mechanism, after running-in",
    scale="alpha",
    pooling="by_specimen",
    ranks_groups=True,
    by_volume=True,
)


def rowe(
    distance: Floats,
    pressure: Floats,
    speed: Floats,
    temperature: Floats,
    k_0: float,
    v_0: float,
    energy: float,
) -> Floats:
    """Archard wear on the share of the contact from which the boundary film has desorbed."""
    desorption = v_0 / np.abs(speed) * np.exp(-energy / (GAS_CONSTANT * temperature))
    return -k_0 * np.expm1(-desorption) * pressure * distance


def _rowe_start(
    distance: Floats, pressure: Floats, speed: Floats, temperature: Floats, y: Floats
) -> Trials:
    energy = np.geomspace(3e3, 2e5, 12)[:, None]
    desorption = np.geomspace(1e-3, 30, 12)  # in the middle of the tested range
    boltzmann = np.exp(-energy / (GAS_CONSTANT * np.median(temperature)))
    return {"energy": energy, "v_0": desorption * np.median(np.abs(speed)) / boltzmann}


ROWE = Law(
    name="rowe",
    topic="wear",
    equation="U = k_0 (1 − exp(−(v_0/v) exp(−energy/RT))) σ S",
    source=f"Rowe's adhesive wear under a boundary film ({TEXTBOOK})",
    inputs=("distance", "pressure", "speed", "temperature"),
    output="wear_depth",
    parameters=(
        Parameter("k_0", "1/Pa", "wear coefficient with no film", positive=True, linear=True),
        Parameter("v_0", "m/s", "speed scale of desorption", positive=True),
        Parameter("energy", "J/mol", "heat of adsorption", positive=True),
    ),
    function=rowe,
    start=_rowe_start,
    validity="Boundary lubrication by an adsorbed film; needs several speeds and temperatures",
    scale="k_0",  # the wear with no film, which cannot rank lubricants
    by_volume=True,
    needs_sliding=True,
)
