"""Parameters for every rate model, so that a template swaps its model by one cell."""

from collections.abc import Mapping

#: Where they come from, and their values.
Parameters = tuple[str, Mapping[str, float]]

_SIVERTSEN = "Sivertsen (2016), Table 4.1."
_SYNTHETIC = "Synthetic."
PARAMETERS: dict[str, Parameters] = {
    "hull_white": (_SIVERTSEN, {"a": 0.2026, "sigma": 0.0099}),
    "hull_white_piecewise": (
        "Synthetic. A bucket without a row repeats the one before.",
        {"a": 0.05, "sigma_1": 0.009, "sigma_5": 0.008, "sigma_15": 0.007},
    ),
    "g2_pp": (_SIVERTSEN, {"a": 0.6838, "sigma": 1e-6, "b": 0.0931, "eta": 0.0099, "rho": -0.8809}),
    "cir_pp": (_SIVERTSEN, {"kappa": 0.0471, "theta": 0.0467, "sigma": 0.0468, "x0": 0.0074}),
    "vasicek": (_SYNTHETIC, {"kappa": 0.1, "theta": 0.04, "sigma": 0.01}),
    "cir": (_SYNTHETIC, {"kappa": 0.1, "theta": 0.04, "sigma": 0.05}),
    "lmm": (
        "Aas, Neef, Williams and Raabe, Table 2.",
        {"sigma": 0.272, "decay": 0.1, "correlation_decay": 0.15},
    ),
    "sabr_lmm": (
        _SYNTHETIC,
        {
            "sigma": 0.03,
            "decay": 0.05,
            "correlation_decay": 0.05,
            "displacement": 0.04,
            "beta": 0.5,
            "vol_of_vol": 0.3,
            "vol_of_vol_decay": 0.2,
        },
    ),
}
