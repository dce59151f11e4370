import pytest

from tribofit import StudyError
from tribofit.study.spec import load_study


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (
            'radial_clearance = "50',
            'radial_clearence = "50',
            ["radial_clearence", "'radial_clearance'"],
        ),
        ('"900 N"', '"900 mm"', ["[forecast.bushing] load", "cannot be converted"]),
        ('"900 N"', "900", ["load", "needs a unit"]),
        ('"900 N"', "900 N", ["line", "in quotes"]),
        ('"900 N"', '"-900 N"', ["load", "greater than 0"]),
        ('"900 N"', "“900 N”", ["straight quotes"]),
        ('"0.5 mm"', '"0,5 mm"', ["limit_radial_clearance", "decimal point"]),
        ("poisson = 0.38", "poison = 0.38", ["bushing.poison", "'poisson'"]),
        ('"bearing_life"', '"bearing_live"', ["kind", "'bearing_life'"]),
        ('"rising"', '"risin"', ["wear_direction", "'rising'"]),
        ('"archard"', '"archerd"', ["[fit.wear]", "'archard'"]),
        ('"archard"', '"stribeck"', ["[forecast.bushing] wear", "stribeck"]),
        ('data = "pins"', 'data = "pin"', ["[data.pin]", "'pins'"]),
        ('wear = "wear"', 'wear = "waer"', ["[fit.waer]", "'wear'"]),
        ("[fit.wear]", "[fits.wear]", ["fits", "'fit'"]),
        ("[fit.wear]", "[fit]", ["[fit] needs a name"]),
        ('"logs/*.csv"', '"logs\\*.csv"', ["forward slashes"]),
        ('"logs/*.csv"', '"logs\\test.csv"', ["forward slashes"]),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_remedy(lab, old, new, expected):
    lab.edit(old, new)
    with pytest.raises(StudyError) as refusal:
        load_study(lab.study)
    for words in ["study.toml", *expected]:
        assert words in str(refusal.value)


def test_mistakes_in_several_sections_are_listed_together(lab):
    lab.edit("name_pattern", "name_patern")
    lab.edit('"380 rpm"', '"380 N"')
    with pytest.raises(StudyError, match=r"(?s)name_patern.*speed"):
        load_study(lab.study)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_study_reads_the_same_however_it_was_saved(lab, encoding, newline):
    lab.edit('"50 um"', '"50 µm"')
    lab.edit("name_pattern", 'decimal = ","\nseparator = ";"\nname_pattern')
    plain = load_study(lab.study)
    lab.study.write_text(plain.text, encoding=encoding, newline=newline)
    saved = load_study(lab.study)
    assert saved == plain
    assert bool(saved.notes) == (encoding == "cp1252")  # a guess is never silent
    assert plain.forecasts["bushing"].model_dump()["radial_clearance"] == pytest.approx(50e-6)


@pytest.mark.parametrize(
    "content", [b"", 'name = "Dôrü Viçrébö é'.encode() + b'\xeb"', b"PK\x03\x04\0\0\xff\x00\x01"]
)
def test_an_empty_damaged_or_binary_study_is_refused(tmp_path, content):
    (tmp_path / "study.toml").write_bytes(content)
    with pytest.raises(StudyError, match=r"study\.toml"):
        load_study(tmp_path / "study.toml")
