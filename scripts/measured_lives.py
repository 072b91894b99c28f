"""Prints the manual's table of predicted and measured lives. Name the folder of the sequences."""

import sys
from pathlib import Path

import crackrisk

# By White, Mongru, Barter and Medhekar: each sequence's scale in MPa, and its life in blocks.
COUPONS = {
    "rainflow-seq2": (75, 101.4),
    "rainflow-seq3": (60, 277.6),
    "rainflow-seq4": (75, 85.0),
    "rainflow-seq5": (75, 255.4),
}
PLATE = {"a0": 6, "geometry": "centre", "width": 96, "Kc": "33 MPa√m"}
LAW = {"name": "nasgro", "units": "in/cycle, ksi√in", "C": 2.5e-8, "n": 2.5, "p": 1, "q": 1}
LAW |= {"dK1": 0.8, "Cth": 2.2, "Kc": 40.1}
WILLENBORG = {"model": "willenborg", "yield_stress": 450, "shut_off": 3, "state": "plane_stress"}


def row(folder: Path, name: str) -> str:
    scale, measured = COUPONS[name]
    spectrum = {"history": str(folder / f"{name}.txt"), "scale": f"{scale} MPa"}
    study = crackrisk.study("growth", **PLATE, law=LAW, interaction=WILLENBORG, spectrum=spectrum)
    plain, retarded = study["life_without_interaction_flights"], study["life_flights"]
    ratios = f"{plain / measured:.2f} | {retarded / measured:.2f}"
    return f"| `{name}` | {scale} | {measured} | {ratios} |"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(*(row(Path(sys.argv[1]), name) for name in COUPONS), sep="\n")
