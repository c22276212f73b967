from groundstation.link.reading import AxisReading
from groundstation.views.live import standing_text


def test_a_gains_doubt_is_told_as_a_share_of_it():
    reading = AxisReading("roll", 40, 0.6, {"k_phi": 0.8}, {"k_phi": (0.6, 1.0)})
    assert standing_text(reading).endswith("still settling. The main one may be out by 25 %.")
