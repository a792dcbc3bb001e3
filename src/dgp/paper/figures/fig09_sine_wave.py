"""Fig. 9: truncation and residual errors in the acceleration of a sine wave."""

import pandas as pd
from matplotlib.figure import Figure

from dgp.campaign.style import COLOURS, PAGE, Labels, legend_above, new_figure


def draw(_labels: Labels, sine_test: pd.DataFrame) -> Figure:
    figure = new_figure(PAGE, 3.7)
    wavelengths = sorted(set(sine_test["wavelength"]), reverse=True)
    panels = figure.subplots(1, len(wavelengths), sharey=True, gridspec_kw={"wspace": 0.06})
    for axes, wavelength in zip(panels, wavelengths, strict=True):
        wave = sine_test[sine_test["wavelength"] == wavelength]
        cases = [rows for _, rows in wave.groupby(["crossover", "tolerance"], sort=False)]
        truncation = cases[0]["truncation_error"].abs()
        axes.plot(cases[0]["phase"], truncation, ".", color=COLOURS[1], label="mesh (truncation)")
        for rows, colour, marker in zip(cases, (COLOURS[0], *COLOURS[2:]), "x+1", strict=False):
            beta, crossover, residual = rows[["beta", "crossover", "paper_residual"]].iloc[0]
            mantissa, exponent = f"{residual:.0e}".split("e")
            label = (
                rf"solver: $\beta = {beta:g}$, $r_c = {crossover:g}$ Mpc/$h$, "
                rf"$\mathcal{{L}} = {mantissa} \times 10^{{{int(exponent)}}}$"
            )
            errors = rows["residual_error"].abs()
            axes.plot(rows["phase"], errors, marker, color=colour, mew=0.6, label=label)
        axes.set(yscale="log", xlim=(0, 1))
        axes.set_xlabel(rf"$kx/2\pi$, for $k = k_\mathrm{{Ny}}/{wavelength / 2:g}$")
        legend_above(axes, columns=1)
    panels[0].set_ylabel(r"$|\Delta g|/g_\mathrm{rms}$")
    return figure
