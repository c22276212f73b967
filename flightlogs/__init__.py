"""Sample logs. All are simulated: `rolltune sim --out DIR --seed 1` flies the one here."""
