from groundstation.link.reading import AxisReading, Reading
from groundstation.views.live import advice_text, standing_text


def test_a_gains_doubt_is_told_as_a_share_of_it():
    reading = AxisReading("roll", 40, 0.6, {"k_phi": 0.8}, {"k_phi": (0.6, 1.0)})
    assert standing_text(reading).endswith("still settling. The main one may be out by 25 %.")


def test_the_advice_in_the_air_has_no_bare_figure():
    told = "For roll: Too little excitation: 297, and 300 is the least. Fly bank reversals."
    expected = "For roll: The flying has been too gentle so far. Fly bank reversals."
    assert advice_text(Reading(advice=told)) == expected
