"""p3m's fifth force of f(R) in spherical halos, beside the exact one.

python benchmarks/chameleon/spheres.py
"""

import sys
from pathlib import Path

from tabulate import tabulate

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from chameleon import halo_shares

DEPTHS = 0.5, 1.5, 2.5, 5

rows = []
for count, seeds in (10, 12), (100, 6), (1000, 2), (5000, 1):
    found = [halo_shares(count, depth, seeds, n=32 if count > 100 else 24) for depth in DEPTHS]
    for place, name in enumerate(["within r200", "at 3 Mpc/h"]):
        rows.append([count, name, *(f"{x[place]:.2f} ({y[place]:.2f})" for x, y in found)])
print("The fifth force over a third of Newton's, by the halo's depth over the threshold\n")
print(tabulate(rows, ["particles", "", *DEPTHS], "github"))
