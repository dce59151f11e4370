"""What labs call each channel, in English, German, French, Ukrainian and Russian.

A name may stand under several channels: the column's unit then decides.
"""

import re
import unicodedata

from tribofit.channels import CHANNELS

# Names after ">" are second best: they give way to a column that has one of the first names.
_NAMES = {
    "time": """elapsed time, time elapsed, elapsed, test time, run time, runtime, running time,
        sliding time, operating time, zeit, versuchszeit, prüfzeit, laufzeit, messzeit,
        temps, час,
        час випробування, час випробувань, время, время испытания, время испытаний
        > step time, timestamp, time stamp, date time, datetime, duration, test duration, dauer,
        versuchsdauer, prüfdauer, zeitstempel, uhrzeit, тривалість, продолжительность,
        длительность, напрацювання, наработка""",
    "distance": """sliding distance, slid distance, sliding length, sliding path, dist, weg,
        gleitweg, reibweg, laufweg, strecke, gleitstrecke, wegstrecke, distanz, шлях, шлях тертя,
        шлях ковзання, відстань, путь, путь трения, путь скольжения, расстояние
        > path, travel, пробіг, пробег""",
    "cycles": """number of cycles, no of cycles, cycle count, laps, revolutions, revs, zyklen,
        zyklenzahl, anzahl zyklen, umdrehungen, runden, lastwechsel, tours,
        цикли, кількість циклів,
        число циклів, оберти, циклы, число циклов, количество циклов, обороты
        > cycle, cycle number, cycle no, lap, zyklus, цикл""",
    "speed": """sliding speed, sliding velocity, slip speed, gleitgeschwindigkeit,
        vitesse de glissement,        швидкість ковзання, скорость скольжения
        > speed, velocity, linear speed, lin speed, linear velocity, surface speed,
        geschwindigkeit, lineare geschwindigkeit, lin geschwindigkeit, vitesse, vitesse linéaire,
        vitesse lin, швидкість, скорость""",
    "rotational_speed": """rotation speed, rotating speed, rotary speed, rotary velocity,
        spindle speed, shaft speed, angular speed, angular velocity, speed, velocity, drehzahl,
        geschwindigkeit, частота обертання, швидкість обертання, швидкість, оберти,
        частота вращения, скорость вращения, скорость, обороты""",
    "rolling_speed": """entrainment speed, entrainment velocity, rolling velocity,
        rollgeschwindigkeit, швидкість кочення, скорость качения""",
    "slide_roll_ratio": "srr, slide to roll ratio, schlupf, проковзування, проскальзывание",
    "frequency": "freq, oscillation frequency, frequenz, fréquence, частота",
    "position": """linear position, stroke position, pos, lineare position, position linéaire,
        положення, позиція, положение, позиция""",
    "stroke": """stroke length, hub, hublänge, schwingweg, хід, довжина ходу, ход, длина хода""",
    "load": """normal load, normal force, applied load, contact load, vertical load, fn, fz,
        normalkraft, normallast, last, belastung, prüfkraft, anpresskraft, навантаження,
        нормальне навантаження, нормальна сила, сила притискання, нагрузка, нормальная нагрузка,
        нормальная сила, сила прижатия, force normale, charge normale
        > nominal load, set load, set force, nennlast, sollkraft, charge, charge nominale""",
    "pressure": """contact pressure, nominal pressure, flächenpressung, pressung, kontaktdruck,
        контактний тиск, питомий тиск, питоме навантаження, контактное давление,
        удельное давление, удельная нагрузка > druck, тиск, давление""",
    "friction_force": """frictional force, tangential force, traction force, friction, ff, ft,
        reibkraft, reibungskraft, tangentialkraft, reibung, сила тертя, сила трения, fтр,
        force de frottement, force tangentielle
        > lateral force, shear force, fr, fx, fy""",
    "friction_torque": """frictional torque, friction moment, reibmoment, reibungsmoment,
        момент тертя, момент трения, мтр, mтр > torque, drehmoment, момент""",
    "friction_coefficient": """coefficient of friction, coeff of friction, coef of friction,
        friction coeff, friction coef, frictional coefficient, coefficient friction, cof, c o f,
        μ, mu, traction coefficient, traction coeff, friction factor, reibungskoeffizient,
        reibkoeffizient, reibwert, reibungszahl, reibzahl, reibbeiwert, коефіцієнт тертя,
        коеф тертя, коэффициент трения, коэф трения, коэфф трения, kтр, ктр, fric coeff,
        friction co efficient, co efficient of friction, coefficient de frottement, mu k, μk
        > friction, reibung, fтр""",
    "drive_force": """driving force, motor force, actuator force, antriebskraft, рушійна сила,
        движущая сила""",
    "wear_depth": """linear wear, wear, wear displacement, height loss, verschleiß,
        verschleißtiefe, verschleißweg, verschleißhöhe, linearer verschleiß, знос, зношування,
        лінійний знос, глибина зносу, износ, линейный износ, глубина износа, usure
        > penetration depth, depth, lvdt, eindringtiefe, tiefe, глибина, глубина, profondeur,
        profondeur de pénétration""",
    "wear_volume": """volume loss, worn volume, volumetric wear, wear, verschleiß,
        verschleißvolumen, volumenverlust, знос, об'ємний знос, об'єм зносу, износ,
        объемный износ, объем износа""",
    "mass": """weight, masse, gewicht, маса, вага, масса, вес""",
    "mass_loss": """weight loss, loss of mass, loss of weight, wear mass, wear loss, wear, δm,
        delta m, verschleiß, massenverlust, masseverlust, gewichtsverlust, verschleißmasse,
        втрата маси, втрати маси, масовий знос, ваговий знос, знос, потеря массы, убыль массы,
        массовый износ, весовой износ, износ""",
    "scar_diameter": """wear scar diameter, wear scar, scar, wsd, mwsd, kalottendurchmesser,
        verschleißkalotte, діаметр плями зносу, діаметр плями, диаметр пятна износа,
        диаметр пятна""",
    "track_width": """wear track width, groove width, spurbreite, verschleißspurbreite,
        ширина доріжки, ширина доріжки зносу, ширина доріжки тертя, ширина дорожки,
        ширина дорожки износа, ширина дорожки трения""",
    "flank_radius": "flankenradius, радіус точки, радиус точки",
    "flank_angle": "flankenwinkel, кут точки, угол точки",
    "temperature": """temp, specimen temperature, specimen temp, sample temperature, sample temp,
        contact temperature, contact temp, temperatur, probentemperatur, температура,
        температура зразка, температура образца, température échantillon
        > oil temperature, oil temp, lubricant temperature, lube temp, öltemperatur,
        температура мастила, температура оливи, температура масла""",
    "humidity": """relative humidity, rel humidity, rh, feuchte, luftfeuchte, luftfeuchtigkeit,
        feuchtigkeit, humidité, вологість, влажность""",
    "viscosity": "kinematic viscosity, viskosität, в'язкість, вязкость",
    "contact_area": """pin area, kontaktfläche, площа контакту, площадь контакта""",
    "pin_diameter": "stiftdurchmesser, діаметр пальця, диаметр пальца",
    "ball_diameter": "kugeldurchmesser, діаметр кульки, діаметр кулі, диаметр шарика, диаметр шара",
    "track_radius": """wear track radius, spurradius, reibradius, радіус доріжки, радіус тертя,
        радиус дорожки, радиус трения""",
    "track_diameter": """wear track diameter, track dia, spurdurchmesser, діаметр доріжки,
        диаметр дорожки""",
    "base_radius": "base circle radius, grundkreisradius, радіус основного кола",
    "density": "dichte, густина, щільність, плотность",
    "hardness": "härte, твердість, твердость",
    "yield_stress": "yield strength, streckgrenze, межа текучості, предел текучести",
    "step": """step no, step number, stage, load stage, stufe, laststufe, schritt, крок, ступінь,
        етап, шаг, ступень, этап""",
    "specimen": """specimen id, specimen name, specimen no, specimen number, sample id,
        sample name, probe nr, probennummer, prüfling, prüfkörper, зразок, номер зразка,
        no зразка, образец, номер образца, no образца > sample, probe, sample no, sample number""",
    "material": "werkstoff, матеріал, материал",
    "lubricant": """lubricant name, lube, schmierstoff, schmiermittel, мастило,
        мастильний матеріал, смазка, смазочный материал > oil, öl, олива, масло""",
}
# A symbol names a channel only together with a unit that suits it.
_SYMBOLS = {
    "time": "t τ",
    "distance": "s l",
    "speed": "v",
    "rotational_speed": "n ω",
    "frequency": "f",
    "load": "n p w р",
    "pressure": "p σ р",
    "wear_depth": "h u δh",
    "mass": "m",
    "temperature": "t θ т",
    "density": "ρ",
}
# Words that leave the meaning of a name as it is.
_NEUTRAL = """
    mean avg average averaged measured actual current value raw
    filtered smoothed signal sensor daq ch channel test of the at abs absolute dynamic kinetic
    pin ball disc disk mittel mittlere mittlerer mittelwert ist istwert der bei
    середній середня середнє при средний средняя среднее
"""
_TOTAL_WORDS = """
    total cumulative accumulated gesamt kumuliert kumulierter сумарний сумарна суммарный суммарная
"""
_SPECIMEN_WORDS = "specimen sample probe prüfling зразок зразка зразків образец образца образцов"
_RUN_NAMES = """
    run, run no, run order, test, test no, test id, exp, exp no, expt, expt no, experiment,
    experiment no, trial, trial no, versuch, versuch nr, essai, дослід, no досліду, опыт, no опыта
"""
_FILE_NAMES = """file, files, file name, filename, data file, log, log file, path, datei, dateiname,
    файл, назва файлу, ім'я файлу, имя файла"""
_ID_NAMES = "id, name, test, test id, versuch, unit"  # of specimens, in a sheet of them
_BEFORE_WORDS = "before initial start pre vor vorher anfang до початкова начальная"
_AFTER_WORDS = "after final end post nach nachher ende після кінцева после конечная"
_AVERAGE_WORDS = """
    mean average avg median sum sd std stdev stddev mittelwert durchschnitt summe
    standardabweichung середнє сума среднее сумма
"""
_SUMMARY_WORDS = (
    "total totals min max minimum maximum count standard gesamt разом всього итого всего"
)


def fold(name: str) -> str:
    """`name` as lower-case words, free of punctuation and of variant spellings.

    >>> fold("Verschleiß_Tiefe"), fold("FrictionForce2")
    ('verschleiss tiefe', 'friction force2')
    """
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    text = text.casefold().replace("∆", "δ").translate(_VARIANTS)
    return " ".join(re.findall(r"[^\W_]+", text))


_VARIANTS = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "é": "e", "ё": "е", "і": "i", "'": "", "’": "", "ʼ": ""}
)


def _index() -> dict[str, dict[str, int]]:
    ranks: dict[str, dict[str, int]] = {fold(channel): {channel: 0} for channel in CHANNELS}
    for channel, names in _NAMES.items():
        for rank, group in enumerate(names.split(">")):
            for name in group.split(","):
                ranks.setdefault(fold(name), {})[channel] = rank
    return ranks


NAMES = _index()  # name -> channel -> rank, the best being 0
SYMBOLS: dict[str, dict[str, int]] = {}
for _channel, _symbols in _SYMBOLS.items():
    for _symbol in _symbols.split():
        SYMBOLS.setdefault(_symbol, {})[_channel] = 2
TOTAL_WORDS = frozenset(fold(_TOTAL_WORDS).split())
NEUTRAL_WORDS = TOTAL_WORDS | frozenset(fold(_NEUTRAL).split())
SPECIMEN_WORDS = frozenset(fold(_SPECIMEN_WORDS).split())
RUN_NAMES = frozenset(map(fold, _RUN_NAMES.split(",")))
FILE_NAMES = frozenset(map(fold, _FILE_NAMES.split(",")))
ID_NAMES = frozenset(map(fold, _ID_NAMES.split(",")))
BEFORE_WORDS = frozenset(fold(_BEFORE_WORDS).split())
AFTER_WORDS = frozenset(fold(_AFTER_WORDS).split())
AVERAGE_WORDS = frozenset(fold(_AVERAGE_WORDS).split())  # unlike "max", never a name
SUMMARY_WORDS = AVERAGE_WORDS | frozenset(fold(_SUMMARY_WORDS).split())
