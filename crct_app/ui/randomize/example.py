"""A simulated list of clusters, which is also a template for a user's own."""

import random

FILE_NAME = "simulated_clinic_list.csv"
STRATA = "region"
DESCRIPTION = "24 clinics in three regions, one to a row, with what is known of each before the trial."


def example_csv() -> bytes:
    rng, lines = random.Random(0), ["clinic,region,setting,patients,percent_vaccinated"]
    for number, region in enumerate(["North"] * 10 + ["South"] * 8 + ["West"] * 6, 1):
        setting, scale = ("urban", 240) if rng.random() < 0.4 else ("rural", 120)
        patients, vaccinated = rng.gammavariate(5, scale), 100 * rng.betavariate(14, 9)
        lines.append(f"C{number:02},{region},{setting},{patients:.0f},{vaccinated:.0f}")
    return "\n".join([*lines, ""]).encode()
