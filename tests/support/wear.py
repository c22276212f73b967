"""Simulated flights of one aircraft over a season, in which its aileron's linkage may wear."""

from dataclasses import replace

import numpy as np

from sim.airframe import stock_airframe
from sim.sortie import Plan, Sortie
from sim.turbulence import LIGHT

# The play in each flight, as a share of the travel from the centre: 0.03 is about 0.7°.
WORN = (0.002, 0.009, 0.016, 0.023, 0.03)
SOUND = (0.002,) * 5


def flight(seed, play, airframe="al37", duration_s=90, lag_s=0.0, **changes):
    """A log's bytes. Each flight has its own speed, wind and gusts."""
    rng, stock = np.random.default_rng(seed), stock_airframe(airframe)
    servo = stock.servos[0]
    aircraft = replace(
        stock,
        cruise_m_s=stock.cruise_m_s * rng.uniform(0.9, 1.1),
        aileron_servo=servo._replace(play=play, lag_s=servo.lag_s + lag_s),
        **changes,
    )
    sortie = Sortie(aircraft, seed=seed)
    gusts, wind = LIGHT * rng.uniform(0.5, 1.5), rng.uniform(0, 5)
    sortie.fly(Plan(duration_s=duration_s, gustiness=gusts, wind_east=wind))
    return bytes(sortie.autopilot.log_service.logs[0])
