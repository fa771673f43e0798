"""The observation error: its size in each year and its correlation between years."""

from dataclasses import dataclass

from rateproof.common.errors import InputError, require_choice, require_number

#: Piontkowski (2025), Table 2: (rho, lambda) by cover and sex.
PRESETS = {
    "outpatient-female": (0.59, 0.26),
    "outpatient-male": (0.62, 0.26),
    "inpatient-female": (0.17, 0.06),
    "inpatient-male": (0.17, 0.05),
    "dental-female": (0.18, 0.07),
    "dental-male": (0.15, 0.07),
}

# The values of the paper's application.
_DEFAULT = (0.6, 0.25)


@dataclass(frozen=True)
class Noise:
    """The paper's rho, lambda and iota, which are fixed before a fit."""

    persistence: float
    chronic_share: float
    volatility_growth: float

    @property
    def summary(self) -> dict[str, float]:
        return {
            "rho": self.persistence,
            "lambda": self.chronic_share,
            "iota": self.volatility_growth,
        }


INDEPENDENT = Noise(0.0, 0.0, 0.0)


def choose_noise(
    preset: str | None,
    persistence: float | None,
    chronic_share: float | None,
    volatility_growth: float | None,
) -> Noise:
    """Check the options. A value that is given takes the place of the preset's."""
    if preset is not None and None not in (persistence, chronic_share):
        raise InputError("With both rho and lambda given, the preset sets nothing. Leave it out.")
    usual = _DEFAULT if preset is None else PRESETS[require_choice("preset", preset, PRESETS)]
    return Noise(
        _share("rho (persistence)", usual[0] if persistence is None else persistence),
        _share("lambda (chronic_share)", usual[1] if chronic_share is None else chronic_share),
        require_number(
            "iota (volatility_growth)",
            0 if volatility_growth is None else volatility_growth,
            above=-100,
            below=100,
        ),
    )


def _share(name: str, value: float) -> float:
    if not 0 <= (share := require_number(name, value)) < 1:
        raise InputError(
            f"{name} must be in [0, 1), that is at least 0 and below 1, not {share:g}."
        )
    return share
