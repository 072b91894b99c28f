"""Prints the manual's table of predicted and measured lives. Name the folder of the sequences."""

import sys
from pathlib import Path

import crackrisk

PLATE = {"a0": 6, "geometry": "centre", "width": 96}
COMPACT = {"a0": 11.45, "geometry": "compact", "width": 48}
KN = 1000 / (12 * 48)  # MPa in a compact coupon that is 12 mm thick
# By White, Mongru, Barter and Medhekar: coupon, scale as printed and in MPa, and lives in blocks.
COUPONS = {
    "rainflow-seq2": (PLATE, "75 MPa", 75, [101.4]),
    "rainflow-seq3": (PLATE, "60 MPa", 60, [277.6]),
    "rainflow-seq4": (PLATE, "75 MPa", 75, [85.0]),
    "rainflow-seq5": (PLATE, "75 MPa", 75, [255.4]),
    "closure-seq1": (COMPACT, "5 kN", 5 * KN, [330.5, 347.1, 312.7]),
    "closure-seq2": (COMPACT, "4 kN", 4 * KN, [388.7, 342.7]),
}
LAW = {"name": "nasgro", "units": "in/cycle, ksi√in", "C": 2.5e-8, "n": 2.5, "p": 1, "q": 1}
LAW |= {"dK1": 0.8, "Cth": 2.2, "Kc": 40.1}
WILLENBORG = {"model": "willenborg", "yield_stress": 450, "shut_off": 3, "state": "plane_stress"}


def row(folder: Path, name: str) -> str:
    coupon, printed, scale, measured = COUPONS[name]
    spectrum = {"history": str(folder / f"{name}.txt"), "scale": f"{scale} MPa"}
    study = crackrisk.study(
        "growth", **coupon, Kc="33 MPa√m", law=LAW, interaction=WILLENBORG, spectrum=spectrum
    )
    lives = study["life_without_interaction_flights"], study["life_flights"]
    ratios = [", ".join(f"{life / blocks:.2f}" for blocks in measured) for life in lives]
    cells = f"`{coupon['geometry']}`", f"`{name}`", printed, ", ".join(map(str, measured)), *ratios
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(*(row(Path(sys.argv[1]), name) for name in COUPONS), sep="\n")
