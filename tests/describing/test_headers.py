"""Headers as labs write them, in ten languages and several code pages."""

import math

import pytest
from numpy.testing import assert_allclose

from tests.describing.advice import advised
from tribofit import fit_file, read_file
from tribofit.errors import AmbiguousFileError

MM3_PER_NM = 1e-9


@pytest.mark.parametrize(
    ("header", "channel", "one_in_si"),
    [
        ("Coef. Fricción", "friction_coefficient", 1),
        ("Coefficiente d’attrito", "friction_coefficient", 1),
        ("Wspolczynnik tarcia", "friction_coefficient", 1),
        ("平均摩擦系数", "friction_coefficient", 1),
        ("COF (mean ± SD)", "friction_coefficient", 1),
        ("F_N (N)", "load", 1),
        ("Normal [uN]", "load", 1e-6),
        ("Obciążenie [daN]", "load", 10),
        ("载荷【kN】", "load", 1e3),
        ("试验力（牛）", "load", 1),
        ("时间（分钟）", "time", 60),
        ("Czas [godz.]", "time", 3600),
        ("Zeit [Std]", "time", 3600),
        ("转速/(r·min⁻¹)", "rotational_speed", math.tau / 60),
        ("Velocità [giri/min]", "rotational_speed", math.tau / 60),
        ("Speed (m.s-1)", "speed", 1),
        ("Speed (ms^-1)", "speed", 1),
        ("温度/℃", "temperature", 274.15),
        ("Viscosity (mPa.s)", "dynamic_viscosity", 1e-3),
        ("Pressure (mpa)", "pressure", 1e6),
        ("Pérdida de masa (mg)", "mass_loss", 1e-6),
        ("Wt. loss (gm)", "mass_loss", 1e-3),
        ("Mass loss (10^-3 g)", "mass_loss", 1e-6),
        ("Wear volume (10^6 µm3)", "wear_volume", 1e-12),
        ("Scar radius (mm)", "scar_diameter", 2e-3),
        ("Scar r (mm)", "scar_diameter", 2e-3),
        ("Ball radius (mm)", "ball_diameter", 2e-3),
        ("Ball scar width (mm)", "scar_diameter", 1e-3),
        ("Disc scar width (mm)", "track_width", 1e-3),
        ("Block scar (mm)", "scar_width", 1e-3),
        ("磨痕截面积/μm²", "groove_area", 1e-12),
        ("Ball Young's modulus (GPa)", "ball_modulus", 1e9),
        ("k (×10⁻⁴ mm³/Nm)", "specific_wear_rate", 1e-4 * MM3_PER_NM),
        ("Wear rate (E-6 mm3/Nm)", "specific_wear_rate", 1e-6 * MM3_PER_NM),
        ("Sp. wear rate (mm3/N-m)", "specific_wear_rate", MM3_PER_NM),
        ("Ws (mm3N-1m-1)", "specific_wear_rate", MM3_PER_NM),
        ("Taxa de desgaste [mm³/N.m]", "specific_wear_rate", MM3_PER_NM),
        ("磨损率/10-5mm3·(N·m)-1", "specific_wear_rate", 1e-5 * MM3_PER_NM),
        ("wear_rate_mm3_per_Nm", "specific_wear_rate", MM3_PER_NM),
        ("Wear (mm3/m)", "volume_wear_rate", 1e-9),
        ("Wear rate (g/1000 m)", "mass_wear_rate", 1e-6),
        ("Інтенсивність зношування, мкм/км", "wear_rate", 1e-9),
        ("Wear rate (µm/h)", "wear_per_time", 1e-6 / 3600),
    ],
)
def test_header_gives_channel_and_unit(header, channel, one_in_si, load):
    measurement = load(f"{header};other\n1;2,5\n1;3,5\n")
    assert_allclose(measurement.channel(channel), one_in_si)
    assert_allclose(measurement.as_written(header)[0], 1)


@pytest.mark.parametrize(
    "spread",
    ["COF ±", "σ COF", "COF_std", "COF s", "u(COF)", "SD", "COF err", "摩擦系数标准差", "COF max"],
)
def test_a_spread_is_never_taken_for_the_mean(spread, load):
    table = load(f"Sample;{spread};Mean COF\nA;0,02;0,4\nB;0,03;0,5\n")
    assert_allclose(table.channel("friction_coefficient"), [0.4, 0.5])


@pytest.mark.parametrize(
    "headers",
    ["Set load (N);Measured load (N)", "Load, target (N);Fz (N)", "设定载荷/N;实际载荷/N"],
)
def test_a_measured_value_beats_the_set_one(headers, load):
    assert_allclose(load(f"{headers}\n10;9,5\n10;9,7\n").channel("load"), [9.5, 9.7])


@pytest.mark.parametrize(
    ("encoding", "headers"),
    [
        ("cp1252", "Tiempo (min);Carga normal (N);Fuerza de fricción (N)"),
        ("cp1252", "Tempo (min);Força normal (N);Força de atrito (N)"),
        ("cp1252", "Tempo [min];Carico [N];Forza d'attrito [N]"),
        ("cp1252", "Durée (min);Charge (N);Force de frottement (N)"),
        ("cp1252", "Zeit [min];Prüfkraft [N];Reibkraft [N]"),
        ("cp1250", "Czas [min];Obciążenie [N];Siła tarcia [N]"),
        ("cp1251", "Час, хв;Навантаження, Н;Сила тертя, Н"),
        ("cp866", "Время, мин;Нагрузка, Н;Сила трения, Н"),
        ("gbk", "时间（min）;载荷（N）;摩擦力（N）"),
        ("gbk", "试验时间/分钟;试验力/牛;摩擦力/牛"),
        ("big5", "時間(min);載荷(N);摩擦力(N)"),
        ("utf-16", "时间/min;法向力/N;摩擦力/N"),
    ],
)
def test_a_log_in_each_language(encoding, headers, load):
    table = load(f"{headers}\n1;10;2,5\n2;10;3,5\n".encode(encoding))
    assert_allclose(
        table.table[["time", "load", "friction_force"]], [[60, 10, 2.5], [120, 10, 3.5]]
    )


@pytest.mark.parametrize(
    "header",
    [
        "Wear rate x10^-6 (mm3/Nm)",
        "Wear rate (mm3/Nm x 10-6)",
        "Specific wear rate (10E-6 mm3/N m)",
        "k·10⁶, mm³/(N·m)",
    ],
)
def test_both_readings_of_a_power_of_ten_are_offered_and_work(header, tmp_path):
    path = tmp_path / "rates.csv"
    path.write_text(f"Load (N);{header}\n10;1,6\n20;2,5\n", encoding="utf-8")
    with pytest.raises(AmbiguousFileError, match="power of ten") as error:
        fit_file(path, "archard")
    fits = [fit_file(path, "archard", read=keys) for keys in advised(error.value)]
    found = sorted(fit.parameters["k_w"].value for fit in fits)
    assert_allclose(found, [2e-6 * MM3_PER_NM, 2e6 * MM3_PER_NM])


def test_an_area_is_no_rate_though_it_has_the_dimension(load):
    assert not load("Load (N);Wear (mm2)\n1;2,5\n2;3,5\n").has("volume_wear_rate")


def test_cells_with_a_power_of_ten(load):
    table = load("Load (N);Wear rate (mm3/m)\n1;2.1×10⁻⁵\n2;3.9 x 10^-5\n3;6.0E-5\n")
    assert_allclose(table.channel("volume_wear_rate"), [2.1e-14, 3.9e-14, 6e-14])


def test_a_stated_condition_keeps_its_prefix(tmp_path):
    (path := tmp_path / "a.csv").write_text("Time (s),COF\n1,0.1\n2,0.1\n")
    conditions = read_file(path, conditions={"dynamic_viscosity": "30 mPa*s"}).conditions
    assert conditions["dynamic_viscosity"] == pytest.approx(0.03)


@pytest.mark.parametrize(("unit", "scale"), [("-1 um", -1e-6), ("nm", 1e-9)])
def test_a_stated_unit_acts_on_a_column_that_is_known_by_its_neighbours(unit, scale, load):
    text = "x [mm],z [um]\n" + "".join(f"{x}.5,{x}\n" for x in range(30))
    heights = load(text, units={"profile_z": unit}).channel("profile_z")
    assert_allclose(heights, [scale * x for x in range(30)])
