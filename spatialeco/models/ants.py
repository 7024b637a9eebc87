"""The voting automaton of two invasive ants and a parasitoid fly."""

from spatialeco.rules.declaration import Preset
from spatialeco.rules.near import Near
from spatialeco.rules.parameters import Parameter, Switch, Values
from spatialeco.rules.rule import Rule, Vote
from spatialeco.rules.table import TOLERANCE

SPECIES = ("wasmannia", "solenopsis", "phorid")
OCCUPIED_AT_START = 0.95


def vote(near: Near, p: Values) -> str | dict[str, float]:
    W, S, P = (among_nine(near, species) for species in SPECIES)
    w = W - p.beta_w * S
    s = S - p.alpha * P - p.beta_s * W
    wasmannia_can_come = W > 0 or p.immigration

    if p.phi:
        votes = {}
        if wasmannia_can_come:
            votes["wasmannia"] = w
        if S > 0:
            votes["solenopsis"] = s
        if P > 0:
            votes["phorid"] = P - p.beta_p * W
        return highest(votes, if_tied=near.own)

    def winner(arrivals: float) -> str:
        flies = S > 0 and p.alpha * S * P - p.mu * P + arrivals >= 1 - TOLERANCE
        if s > w + TOLERANCE and S > 0:
            return "phorid" if flies else "solenopsis"
        if w > s + TOLERANCE and wasmannia_can_come and not flies:
            return "wasmannia"
        return "empty"

    if not p.random_arrival:
        return winner(p.m)
    visited, spared = winner(arrivals=1), winner(arrivals=0)
    if visited == spared:
        return visited
    arrival = min(1, p.m)
    return {visited: arrival, spared: 1 - arrival}


def among_nine(near: Near, species: str) -> int:
    """The paper counts the site itself with its neighbors."""
    return near[species] + 1 if near.own == species else near[species]


def highest(votes: dict[str, float], if_tied: str) -> str:
    if not votes:
        return "empty"
    leaders = [species for species in votes if votes[species] > max(votes.values()) - TOLERANCE]
    return leaders[0] if len(leaders) == 1 else if_tied


def equally(*species: str) -> dict[str, float]:
    return dict.fromkeys(species, OCCUPIED_AT_START / len(species))


ANTS = Rule(
    name="ants",
    summary="Solenopsis beats Wasmannia, and phorid flies hunt Solenopsis: a vote among nine cells.",
    source="Vandermeer & Perfecto 2020, Proceedings of the Royal Society B 287: 20202214",
    states=["empty", *SPECIES],
    colors={"wasmannia": "#E69F00", "solenopsis": "#0072B2", "phorid": "#8FD3C1"},
    parameters=[
        Parameter("alpha", 0.14, "the phorids' attack on Solenopsis", symbol="α", slider=(0, 0.4)),
        Parameter("m", 0.25, "phorids arriving from afar at each site", slider=(0, 1)),
        Parameter("mu", 0.25, "the phorids' death rate", symbol="μ", slider=(0, 1)),
        Parameter("beta_w", 1.53, "the effect of Solenopsis on Wasmannia", symbol="βw", slider=(0, 3)),
        Parameter("beta_s", 0.69, "the effect of Wasmannia on Solenopsis", symbol="βs", slider=(0, 3)),
        Parameter("beta_p", 0, "the effect of Wasmannia on phorids, if phi is 1", symbol="βp", slider=(0, 3)),
        Parameter("phi", 0, "1 makes the phorid a third competitor", high=1, whole=True, symbol="Φ"),
        Switch("random_arrival", False, "one fly arrives with probability m, in place of m flies"),
        Switch("immigration", False, "Wasmannia can take a site with none of its kind near, as if from outside"),
    ],
    transitions=[Vote(vote)],
    presets=[
        Preset(
            "two-scales",
            "Fine patches of the fire ant Solenopsis and its phorid flies are swept by broad arms of the ant "
            "Wasmannia, which holds nearly all by step 1000. Try alpha 0.12 and 0.2, either side of this balance.",
            {"size": 300},
            equally(*SPECIES),
        ),
        Preset(
            "coexistence",
            "The ant Wasmannia comes from outside wherever phorid flies have cleared the fire ant Solenopsis, and all "
            "three last, in small patches with no broad arms. Switch immigration off, or raise m to 0.15.",
            {"size": 300, "immigration": True, "m": 0.1},
            equally(*SPECIES),
        ),
        Preset(
            "spirals",
            "The ant Solenopsis beats the ant Wasmannia, which beats the phorid fly, which beats Solenopsis, and "
            "the chase curls into turning spirals. Paint over a spiral's core and watch new ones form.",
            {"phi": 1, "alpha": 2, "beta_w": 2, "beta_p": 2, "beta_s": 0},
            equally(*SPECIES),
        ),
        Preset(
            "turing",
            "The fire ant Solenopsis and its phorid flies alone make restless patches of one size. Change alpha "
            "and m to see what sets that size.",
            {"alpha": 0.2, "m": 0.5},
            equally("solenopsis", "phorid"),
        ),
        Preset(
            "no-phorids",
            "Without flies, the fire ant Solenopsis drives out Wasmannia within a few steps. Set m to 0.25 and "
            "reset, then paint in some phorids: one wave of them can clear the map.",
            {"m": 0},
            equally("wasmannia", "solenopsis"),
        ),
    ],
)
