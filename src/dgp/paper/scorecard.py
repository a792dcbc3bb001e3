"""The rule that turns a claim and a measurement into a verdict, and the scorecard's layout."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import pandas as pd
from tabulate import tabulate

from dgp.theory.binning import ROUND_OFF
from dgp.theory.cosmology import Cosmology
from dgp.version import __version__

AGREES, DIFFERS, UNRESOLVED = "agrees", "differs", "not resolved at this size"
VERDICTS = AGREES, UNRESOLVED, DIFFERS  # from the best to the worst
OTHER_MODEL = "not the paper's cosmology"

RULE = (
    "The paper's wording gives each claim a range. A printed number holds to 1% or to its last "
    "digit, whichever is looser; 'about' to 25%; 'of order' to a factor of 3. A bound holds as "
    "written, or 25% looser if it says 'about'; 'a few' is up to 5. A claim agrees if our value, "
    "plus or minus its error, lies inside the range. It differs if our value lies more than two "
    "errors outside. Otherwise it is not resolved, as it is when the campaign does not reach the "
    "scales, masses or resolution that it is about, or has under 20 halos or one seed for it. "
    "A claim about many bins gets the verdict of its worst. "
    "Values with no error come from theory, from the solver's log or from one seed's paired runs."
)


class Range(NamedTuple):
    """The paper's value as text, and the values that agree with it."""

    paper: str
    low: float
    high: float

    def excess(self, value: float) -> float:
        """How far outside the range the value lies; inside, it is negative."""
        return max(self.low - value, value - self.high)


class Measured(NamedTuple):
    """Our value. An error of 0 means that none applies, and NaN that it is unknown."""

    value: float = math.nan
    error: float = 0.0


def printed(text: str) -> Range:
    """A number as the paper prints it."""
    value = float(text)
    slack = max(0.01 * abs(value), 0.5000001 * 10.0 ** -len(text.partition(".")[2]))
    return Range(text, value - slack, value + slack)


def about(value: float) -> Range:
    """Within a quarter."""
    return Range(f"about {value:.3g}", *sorted((0.75 * value, 1.25 * value)))


def of_order(value: float) -> Range:
    """Within a factor of three."""
    return Range(f"of order {value:g}", value / 3, value * 3)


def below(bound: float, *, roughly: bool = False) -> Range:
    """An upper bound."""
    return Range(f"below {'about ' * roughly}{bound:g}", -math.inf, bound * (1 + roughly / 4))


def above(bound: float) -> Range:
    """A lower bound."""
    return Range(f"above {bound:g}", bound, math.inf)


def within(bound: float, *, roughly: bool = False) -> Range:
    """A bound on the magnitude."""
    limit = bound * (1 + roughly / 4)
    return Range(f"within {'about ' * roughly}{bound:g}", -limit, limit)


@dataclass(frozen=True)
class Claim:
    """One row of the scorecard."""

    text: str
    range: Range
    ours: Measured
    simulated: bool = True  # or else it is arithmetic or theory

    @property
    def verdict(self) -> str:
        """By RULE. Every comparison with a NaN is false, which leaves the claim unresolved."""
        (value, error), (_, low, high) = self.ours, self.range
        if low <= value - error and value + error <= high:
            return AGREES
        return DIFFERS if value + 2 * error < low or value - 2 * error > high else UNRESOLVED


def judge(claims: Iterable[Claim], cosmology: Cosmology) -> pd.DataFrame:
    """The scorecard. The claims are about one cosmology, so any other gets no verdicts."""
    return pd.DataFrame(
        {
            "claim": claim.text,
            **claim.range._asdict(),
            **claim.ours._asdict(),
            "verdict": claim.verdict if cosmology == Cosmology() else OTHER_MODEL,
            "simulated": claim.simulated,
        }
        for claim in claims
    )


def _summary(card: pd.DataFrame) -> str:
    def tally(rows: pd.DataFrame) -> str:
        counts = rows["verdict"].value_counts()
        return "; ".join(f"{verdict}: {count}" for verdict, count in counts.items())

    simulated, theory = card[card["simulated"]], card[~card["simulated"]]
    return (
        f"Claims of Schmidt (2009), measured by dgp-nbody {__version__}. "
        f"{len(simulated)} need simulations ({tally(simulated)}). "
        f"{len(theory)} are arithmetic or theory ({tally(theory)})."
    )


def _layout(card: pd.DataFrame, style: str) -> str:
    def ours(value: float, error: float) -> str:
        if math.isnan(value):
            return "–"
        return f"{value:.3g} ± {error:.2g}" if error > ROUND_OFF * abs(value) else f"{value:.4g}"

    values = map(ours, card["value"], card["error"])
    rows = zip(card["claim"], card["paper"], values, card["verdict"], strict=True)
    return tabulate(rows, ["claim", "paper", "ours", "verdict"], style, disable_numparse=True)


def as_markdown(card: pd.DataFrame) -> str:
    """The scorecard as a Markdown page."""
    return f"# Scorecard\n\n{_summary(card)}\n\n{RULE}\n\n{_layout(card, 'github')}\n"


def as_html(card: pd.DataFrame) -> str:
    """The scorecard as a piece of the report."""
    table = _layout(card, "html").encode("ascii", "xmlcharrefreplace").decode()
    return f"<p>{escape(_summary(card))}</p>\n<p>{escape(RULE)}</p>\n{table}\n"
