import pytest

from tests.forecasts.life_cases import pooled_archard
from tribofit import forecast
from tribofit.notes import Note, caution
from tribofit.results import Fit, Forecast, Quantity, Statistics, to_json

WORN = caution("worn-through", "It wore through.", "Test less.", numbers={"at": 2}, tests=["A"])
RUNNING_IN = Note("running-in-included", "Running-in is included.", subject="wear", tests=["B"])


def bearing(wear, **keys):
    steel = {"modulus": "210 GPa", "poisson": 0.3}
    return forecast(
        "bearing_life",
        wear=wear,
        shaft_diameter="40 mm",
        length="30 mm",
        radial_clearance="50 um",
        limit_radial_clearance="0.2 mm",
        load="700 N",
        speed="380 rpm",
        shaft=steel,
        bushing=steel,
        **keys,
    )


def wear_fit(*notes):
    fit = pooled_archard(5)
    fit.add(*notes)
    return fit


def carried(result, code):
    return [note for note in result.notes if note.code == code]


def test_a_caution_travels_as_a_record_and_survives_json():
    assert bearing(wear_fit()).verdict == "ok"
    result = Forecast.model_validate_json(to_json(bearing(wear_fit(WORN))))
    (note,) = carried(result, "worn-through")
    assert result.verdict == note.severity == "caution" and result.notes[0] is note
    assert note == "From the wear fit: It wore through. Test less."
    assert (note.remedy, note.numbers, note.tests) == ("Test less.", {"at": 2}, ["A"])


def test_only_those_plain_notes_travel_that_bear_on_wear_or_friction():
    result = bearing(wear_fit(RUNNING_IN, Note("law-leads", "It fits best.")))
    assert result.verdict == "ok" and not carried(result, "law-leads")
    assert [note.tests for note in carried(result, "running-in-included")] == [["B"]]


def test_a_note_of_two_fits_is_said_once():
    friction = Fit(
        model="coulomb", parameters={"f_c": Quantity(value=0.1)}, statistics=Statistics(n=5)
    )
    friction.add(WORN)
    (note,) = carried(bearing(wear_fit(WORN), friction=friction), "worn-through")
    assert note.startswith("From the wear fit and friction fit:")


@pytest.mark.parametrize("sentences", [[], ["Only two specimens."]])
def test_a_fit_with_bare_sentences_keeps_its_caution(sentences):
    stored = wear_fit().model_dump(exclude={"note_records"})
    result = bearing(Fit(**stored | {"verdict": "caution", "notes": sentences}))
    assert result.verdict == "caution" and all(each in result.notes[0] for each in sentences)
