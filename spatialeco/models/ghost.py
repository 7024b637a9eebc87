"""Three ants in a loop of competition, and a fly that changes how one of them competes."""

from typing import Any

from spatialeco.rules.declaration import Preset
from spatialeco.rules.parameters import Parameter
from spatialeco.rules.system import System


def equations(v: Any, p: Any) -> tuple[float, ...]:
    S, P, M, W = v.solenopsis, v.phorid, v.monomorium, v.wasmannia
    psi, theta = 1 / (1 + p.f * S), 1 / (1 + p.beta * P)
    return (
        S * (1 - S - p.alpha_0 * M - psi * p.gamma_1 * P),
        P * (psi * p.gamma_2 * p.K * S - p.m),
        p.r * M * (1 - M - p.alpha_0 * W),
        W * (1 - W - p.alpha_ws * theta * S),
    )


START = {"solenopsis": 0.045, "phorid": 1.3, "monomorium": 0.155, "wasmannia": 0.916}


def table_s1(alpha: float, f: float) -> Preset:
    fate = "all four species persist" if alpha < 1 else "Monomorium is lost"
    return Preset(
        f"s1-alpha-{alpha}-f-{f}",
        f"The flies kill Solenopsis but do not disturb its competition (beta 0), and {fate}. "
        "Raise beta and see what the disturbance adds.",
        {"beta": 0, "alpha_0": alpha, "alpha_ws": alpha, "f": f},
        START,
    )


GHOST = System(
    name="ghost",
    summary="Three ants beat each other in a loop, and phorid flies both kill Solenopsis and spoil its fights.",
    source="Vandermeer & Perfecto, The ghost of ecology in chaos",
    variables=list(START),
    equations=equations,
    colors={"solenopsis": "#0072B2", "phorid": "#009E73", "monomorium": "#CC79A7", "wasmannia": "#E69F00"},
    parameters=[
        Parameter("f", 6, "how soon the flies are sated", slider=(0, 8)),
        Parameter("beta", 2.5, "how much flies spoil Solenopsis's fights with Wasmannia", symbol="β", slider=(0, 5)),
        Parameter("alpha_0", 1.2, "Monomorium's effect on Solenopsis, and Wasmannia's on Monomorium", symbol="α₀"),
        Parameter("alpha_ws", 5, "Solenopsis's effect on Wasmannia", symbol="αws", slider=(0, 8)),
        Parameter("gamma_1", 1, "the flies' attack rate", symbol="γ₁", slider=(0, 2)),
        Parameter("gamma_2", 0.6, "the flies' gain from attacks", symbol="γ₂", slider=(0, 2)),
        Parameter("m", 0.05, "the flies' death rate", slider=(0, 0.15)),
        Parameter("r", 1, "Monomorium's growth rate", slider=(0, 2)),
        Parameter("K", 1, "the carrying capacity, which scales the flies' gain", slider=(0, 2)),
    ],
    presets=[
        Preset(
            "chaos",
            "The ants Solenopsis, Monomorium and Wasmannia cycle quickly while the phorid flies rise and fall "
            "slowly, and it never repeats. Lower f to 4.65 to find the cycles from which the chaos grew.",
            start=START,
        ),
        Preset(
            "one-peak",
            "The three ants and the fly settle on a simple cycle. Start the flies at 1.4 and the same parameters "
            "give another.",
            {"f": 4.65},
            START,
        ),
        Preset(
            "four-peak",
            "With a few more flies at the start than in one-peak, the cycle has four peaks. Find the start that "
            "parts the two.",
            {"f": 4.65},
            START | {"phorid": 1.4},
        ),
        Preset(
            "early-chaos",
            "The three ants and the fly just past the onset of chaos, which here can give way to a long cycle after "
            "thousands of time units. Lower f a little at a time to see order return.",
            {"f": 5.45},
            START,
        ),
        Preset(
            "window",
            "Amid the chaos, a narrow range of f gives a long cycle that repeats exactly. Nudge f either way to "
            "lose it.",
            {"f": 6.9},
            START,
        ),
        Preset(
            "no-monomorium",
            "Solenopsis, its flies and Wasmannia: the species of the ants automaton, without space. Lower beta "
            "until the flies no longer shelter Wasmannia.",
            start=START | {"monomorium": 0},
        ),
        *(table_s1(alpha, f) for alpha in (0.9, 1.9, 2.1) for f in (0, 3)),
    ],
    until=1500,
    transient=10_000,
    window=10_000,
    counterparts={"ants": "no-monomorium"},
)
