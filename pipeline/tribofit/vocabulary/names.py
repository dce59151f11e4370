"""The names of channels as an index, and the words that stand beside them in headers."""

import re
import unicodedata
from functools import lru_cache

from tribofit.channels import CHANNELS, OF_BODY
from tribofit.vocabulary.channel_names import (
    BODY_NAMES,
    CHANNEL_NAMES,
    CHANNEL_SYMBOLS,
    PROPERTY_NAMES,
)

CHINESE = re.compile("[一-鿿]+")
_SPELT_ALIKE = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "ё": "е", "і": "i", "∆": "δ", "'": "", "’": "", "ʼ": ""}
    | dict(zip("áàâãąçćéèêęíìîłñńóòôõśúùûźżığş", "aaaaacceeeeiiilnnoooosuuuzzigs", strict=True))
)


def fold(name: str) -> str:
    """`name` as lower-case words, free of punctuation and of variant spellings.

    >>> fold("Verschleiß_Tiefe"), fold("FrictionForce2"), fold("Prędkość")
    ('verschleiss tiefe', 'friction force2', 'predkosc')
    """
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
    text = CHINESE.sub(r" \g<0> ", text.casefold().translate(_SPELT_ALIKE))
    return " ".join(re.findall(r"[^\W_]+", text))


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


def names_in(text: str) -> frozenset[str]:
    return frozenset(map(fold, text.split(",")))


LINK_WORDS = _words("of the on de del della dello la el di da do du der des 的")
TOTAL_WORDS = _words("""
    total cumulative accumulated gesamt kumuliert kumulierter сумарний сумарна суммарный суммарная
    cumulé cumulée acumulado acumulada totale cumulata całkowite całkowity całkowita 累计 累积 总
""")
INTERVAL_WORDS = _words("interval incremental increment intervall intervalo інтервал интервал")
MEAN_WORDS = _words("""
    mean avg average averaged ave av mittel mittlere mittlerer mittelwert moyen moyenne середній
    середня середнє средний средняя среднее medio media promedio średni średnia średnie 平均 平均值
    均值
""")
# A column with one of these gives way to any other: a set value, or the mean of part of a test.
RESERVE_WORDS = _words("""
    set setpoint target nominal nominale commanded demand soll sollwert consigne заданий задана
    заданная consigna impostato zadane zadana 设定 设定值 steady state stabilised stabilized
    stationär stationärer estacionario 稳定 稳态
""")
BODY_WORDS = {word: body for body, names in BODY_NAMES.items() for word in _words(names)}
# Words that leave the meaning of a name as it is.
NEUTRAL_WORDS = _words("""
    measured meas actual current value raw filtered smoothed signal sensor daq ch channel test at
    hfrr srv
    abs absolute dynamic kinetic calculated calc ist istwert gemessen bei mesuré mesurée при medido
    medida valor dinámico cinético misurato misurata valore zmierzone zmierzona 实测 实际 测量 值
""").union(LINK_WORDS, TOTAL_WORDS, MEAN_WORDS, RESERVE_WORDS, BODY_WORDS)
# A column with one of these holds the scatter of a quantity, and not the quantity.
SPREAD_WORDS = _words("""
    sd std stdev stddev dev deviation sem se err error errors uncertainty unc ci cv rsd variance
    var sigma stabw stdabw standardabweichung abweichung fehler écart erreur ско похибка відхилення
    погрешность отклонение desv desviación desvío dp erro incertidumbre incerteza deviazione errore
    odch odchylenie błąd niepewność 标准差 标准偏差 偏差 误差 方差
""")
# They tell one reading of a scar or a track from the next.
REPEAT_WORDS = _words("""
    x y axis left middle centre center right links mitte rechts
    parallel perpendicular perp major minor horizontal vertical along across longitudinal
    transverse north south east west reading measurement pos position point location no nr messung
    längs quer вимір вздовж впоперек замер измерение вдоль поперек medición lectura medição leitura
    paralelo misura parallelo perpendicolare pomiar równolegle prostopadle 横向 纵向 测点 第 次
    长轴 短轴
""")
SPECIMEN_WORDS = _words("""
    specimen sample probe prüfling зразок зразка зразків образец образца образцов échantillon
    éprouvette muestra probeta amostra campione provino próbka próbki 试样 样品
""")
BEFORE_WORDS = _words("""
    before initial start pre vor vorher anfang avant initiale до початкова начальная antes inicial
    prima iniziale przed początkowa 前 磨前 磨损前 试验前 实验前 初始
""")
AFTER_WORDS = _words("""
    after final end post nach nachher ende après finale після кінцева после конечная después depois
    após dopo po końcowa 后 磨后 磨损后 试验后 实验后 最终
""")
READING_WORDS = BEFORE_WORDS | AFTER_WORDS | REPEAT_WORDS  # tell its readings apart
QUALIFIERS = MEAN_WORDS | SPREAD_WORDS | BEFORE_WORDS | AFTER_WORDS  # of the quantity above them
# Unlike "max", never the name of a specimen.
AVERAGE_WORDS = _words("""
    mean average avg median sum sd std stdev stddev mittelwert durchschnitt summe
    standardabweichung середнє сума среднее сумма moyenne promedio media średnia desviación desvio
    odchylenie desv sem standardabw stabw stdabw ortalama sapma 平均 平均值 均值 标准差
""")
SUMMARY_WORDS = AVERAGE_WORDS | _words(
    "total totals min max minimum maximum count standard gesamt разом всього итого всего 合计"
)
WORN_WORDS = _words("wear worn track groove profile hole 磨痕")
SECTION_WORDS = _words("section sectional profile hole")
# These name a track's section or its width only where the rest of the table says so.
AREA_NAMES = names_in("""
    area, wear, wear area, worn area,
    fläche, verschleißfläche, aire, площа, площадь, área de desgaste,
    área desgastada, area usurata, section, querschnitt, sección, sezione, przekrój, pole,
    面积, 磨损面积, 磨痕面积
""")
WIDTH_NAMES = names_in("""
    width, wear width, breite, largeur, ширина, ancho, anchura, largura, larghezza, szerokość, 宽度
""")
# In the header of a column that says what a specimen is made of.
COMPOSITION = re.compile(
    r"(wt|vol|at|mol|mass)\.? ?%|ppm|\bphr\b|content|concentration|coating|\bfuel|additive|alloy"
    r"|filler|grease|treatment|composition|counter(face|body)",
    re.IGNORECASE,
)
RUN_NAMES = names_in("run order, s no, sl no, sr no, lp, 试验号, 实验号, 试验编号, 实验编号") | {
    name
    for run in _words("""
        run test exp expt experiment trial versuch essai дослід досліду опыт опыта ensayo ensaio
        prova próba próby deney
    """)
    for number in names_in("no, nr, n, number, id, numéro, nummer, номер")
    for name in (
        run,
        f"{run} {number}",
        f"{number} {run}",
        f"{number} de {run}",
        f"{number} d{run}",
    )
}
RESISTANCE_NAMES = names_in("""
    wear resistance, verschleißwiderstand, résistance à l'usure, resistencia al desgaste,
    resistência ao desgaste, зносостійкість, износостойкость, 耐磨性
""")
BARE_RADIUS_NAMES = names_in("radius, r, радіус, радиус, rayon, radio, raio, raggio, promień, 半径")
FILE_NAMES = names_in("""
    file, files, file name, filename, data file, log, log file, path, datei, dateiname, файл,
    test file, raw file, log name, messdatei, nom du fichier, nombre del archivo, nome file,
    назва файлу, ім'я файлу, имя файла, fichier, archivo, fichero, arquivo, plik, 文件, 文件名
""")
# Of specimens, in a sheet of them.
ID_NAMES = names_in("""
    id, name, test, test id, test name, test code, run id, run name, experiment id, versuch, unit,
    ensayo, ensaio, prova, 编号
""")
_OPERATOR_NAMES = names_in("""
    operator, operator name, tested by, technician, bediener, prüfer, opérateur, operador,
    operatore, оператор, 操作员, 试验员
""")

_RADIUS_FOR = {
    **dict.fromkeys(("diameter", "durchmesser"), "radius"),
    **{"diametre": "rayon", "diametro": "radio raio raggio", "srednica": "promien"},
    **{fold("діаметр"): fold("радіус"), "диаметр": "радиус", "直径": "半径"},
}


def is_operator(name: str) -> bool:
    """Whether a condition or a setting of this name says who ran the test."""
    return fold(name) in _OPERATOR_NAMES


def without_links(name: str) -> str:
    return " ".join(word for word in name.split() if word not in LINK_WORDS)


def _index() -> dict[str, dict[str, int]]:
    ranks = {fold(channel): {channel: 0} for channel in CHANNELS if channel not in OF_BODY}
    for channel, names in CHANNEL_NAMES.items():
        for rank, group in enumerate(names.split(">")):
            for name in map(fold, group.split(",")):
                for spelling in (name, without_links(name)):
                    ranks.setdefault(spelling, {})[channel] = rank
    return ranks


def _radii() -> dict[str, dict[str, int]]:
    """Such as "scar radius", for each name of a diameter that has no channel for its radius."""
    return {
        name.replace(diameter, radius): {channel: 1}
        for name, ranks in NAMES.items()
        for channel in ranks.keys() & {"scar_diameter", "ball_diameter", "ring_diameter"}
        for diameter, radii in _RADIUS_FOR.items()
        for radius in radii.split()
        if diameter in name and name.replace(diameter, radius) not in NAMES
    }


NAMES = _index()  # name -> channel -> rank, the best being 0
RADIUS_NAMES = _radii()
NAMES |= RADIUS_NAMES
PROPERTIES = {
    without_links(name): kind for kind, names in PROPERTY_NAMES.items() for name in names_in(names)
}
SYMBOLS: dict[str, dict[str, int]] = {}
for _channel, _symbols in CHANNEL_SYMBOLS.items():
    for _symbol in names_in(_symbols):
        SYMBOLS.setdefault(_symbol, {})[_channel] = 2

_KNOWN = NEUTRAL_WORDS | SPREAD_WORDS | READING_WORDS | SPECIMEN_WORDS | AREA_NAMES | WIDTH_NAMES
_KNOWN |= {*NAMES, *PROPERTIES}
_CHINESE_WORD = re.compile("|".join(sorted(filter(CHINESE.fullmatch, _KNOWN), key=len)[::-1]))


def words_of(text: str) -> list[str]:
    """The words as they are written. Chinese has no blanks, and is parted at the known words.

    >>> words_of("WearDepth2"), words_of("钢球平均磨斑直径d1")
    (['Wear', 'Depth', '2'], ['钢球', '平均', '磨斑直径', 'd1'])
    """
    text = CHINESE.sub(lambda run: _CHINESE_WORD.sub(r" \g<0> ", f" {run[0]} "), text)
    text = re.sub(r"(?<=[^\W\d_]{3})(?=\d)|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return [word for word in re.findall(r"(?:[^\W_]|['’ʼ∆])+", text) if fold(word)]


@lru_cache(maxsize=4096)
def body_in(header: str) -> str | None:
    """The body that a header names, unless it names both, as "ball on disc" does."""
    bodies = {BODY_WORDS.get(fold(word)) for word in words_of(header)} - {None}
    return bodies.pop() if len(bodies) == 1 else None
