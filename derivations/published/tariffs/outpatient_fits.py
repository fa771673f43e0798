"""Table 1, as far as it can be replayed without the insurer's private data, and the appendices."""

import numpy as np

from rateproof.generated.tariffs import error_size, expected_claim
from rateproof.proof import Derivation, derivation
from rateproof.tariffs import PRESETS

_SOURCE = "Piontkowski 2025, Table 1"
_TARIFFS = [f"T{number}" for number in range(1, 10)]
_HALF_DIGIT = 0.0005
_PRIVATE = "The claims and exposures behind it are private, and are not printed."

# For each row of the table: a, b, G(-7) and G(1), in thousandths.
_THOUSANDTHS = {
    "individual": [
        [1139, 1057, 992, 1296, 760, 1008, 1451, 1065, 2084],
        [55, 22, 38, 31, 1, 70, 50, 29, 35],
        [702, 896, 731, 1019, 756, 514, 945, 851, 1580],
        [1201, 1080, 1029, 1335, 761, 1079, 1523, 1095, 2156],
    ],
    "a lognormal, b pooled": [
        [1092, 1116, 998, 1331, 878, 902, 1413, 1100, 2049],
        [39, 39, 39, 39, 39, 39, 39, 39, 39],
        [779, 815, 728, 979, 661, 647, 1023, 828, 1517],
        [1157, 1140, 1039, 1372, 891, 965, 1503, 1142, 2175],
    ],
    "a uniform, b pooled": [
        [1094, 1121, 1000, 1335, 882, 909, 1424, 1106, 2119],
        [39, 39, 39, 39, 39, 39, 39, 39, 39],
        [777, 813, 726, 978, 661, 647, 1023, 827, 1533],
        [1159, 1143, 1041, 1376, 894, 970, 1510, 1145, 2208],
    ],
    "a uniform, b hierarchical": [
        [1115, 1106, 997, 1319, 871, 911, 1430, 1099, 2116],
        [45, 36, 38, 36, 35, 40, 40, 37, 39],
        [756, 826, 729, 994, 674, 643, 1016, 835, 1532],
        [1180, 1129, 1037, 1359, 881, 973, 1515, 1137, 2205],
    ],
    "ρ+, λ+": [
        [1119, 1107, 998, 1319, 881, 912, 1438, 1098, 2116],
        [44, 37, 39, 36, 36, 40, 41, 37, 39],
        [755, 823, 729, 994, 682, 639, 1015, 844, 1532],
        [1186, 1125, 1039, 1357, 881, 984, 1530, 1137, 2206],
    ],
    "ι+": [
        [1103, 1111, 996, 1323, 886, 894, 1413, 1104, 2110],
        [44, 36, 38, 35, 34, 39, 40, 36, 38],
        [759, 827, 732, 998, 682, 640, 1016, 839, 1544],
        [1175, 1129, 1036, 1358, 886, 964, 1508, 1138, 2200],
    ],
    "σ² var+": [
        [1115, 1105, 998, 1318, 871, 914, 1427, 1097, 2113],
        [45, 36, 38, 36, 35, 40, 40, 37, 39],
        [756, 826, 729, 995, 675, 644, 1015, 837, 1537],
        [1180, 1129, 1038, 1357, 881, 973, 1512, 1135, 2199],
    ],
    "β mean+": [
        [1115, 1106, 997, 1319, 871, 911, 1430, 1099, 2116],
        [45, 36, 38, 36, 35, 40, 40, 37, 39],
        [756, 826, 729, 994, 674, 643, 1016, 835, 1532],
        [1180, 1129, 1037, 1359, 881, 973, 1515, 1137, 2205],
    ],
    "β, b var+": [
        [1119, 1101, 996, 1315, 866, 912, 1431, 1095, 2114],
        [46, 35, 38, 35, 34, 40, 41, 36, 38],
        [752, 829, 730, 999, 679, 641, 1013, 840, 1539],
        [1184, 1125, 1037, 1354, 878, 972, 1517, 1133, 2201],
    ],
}
_ROWS = {name: np.array(row) / 1000 for name, row in _THOUSANDTHS.items()}
_BASE = "a uniform, b hierarchical"


@derivation("tariffs.table_1_lines", source=_SOURCE)
def table_1_lines(d: Derivation) -> None:
    """The separate regressions' forecasts follow from their printed levels and trends.

    Each tolerance is what half a printed digit in a, b and G can add up to.
    """
    levels, trends, past, future = _ROWS["individual"]
    for time, printed in ((-7, past), (1, future)):
        for tariff, level, trend, claim in zip(_TARIFFS, levels, trends, printed, strict=True):
            d.figure(
                f"G({time}) of {tariff}",
                printed=claim,
                computed=expected_claim(level, trend, time),
                tolerance=_HALF_DIGIT * (1 + abs(1 + trend * time) + level * abs(time)),
            )


@derivation("tariffs.table_1_fits", source=_SOURCE)
def table_1_fits(d: Derivation) -> None:
    """The fitted values themselves.

    The Bayesian forecasts are conditional on correlated residuals, so they do not follow from the
    printed levels and trends.
    """
    for name, row in _ROWS.items():
        quantities = ["a", "b"] if name == "individual" else ["a", "b", "G(-7)", "G(1)"]
        labels = [f"{quantity} of {tariff}" for quantity in quantities for tariff in _TARIFFS]
        d.needs_data(name, _PRIVATE, printed=row[: len(quantities)], labels=labels)


@derivation("tariffs.table_1_one_percent", source="Piontkowski 2025, section 4.3")
def table_1_one_percent(d: Derivation) -> None:
    """The text has ρ, λ and ι move forecasts by less than 1%, but Table 1 shows more."""
    changes = [_ROWS[name][3] / _ROWS[_BASE][3] - 1 for name in ("ρ+, λ+", "ι+")]
    d.figure(
        "The largest change in G(1), in per cent, against the text's bound",
        printed=1,
        computed=100 * np.abs(changes).max(),
        tolerance=100 * 2 * _HALF_DIGIT / _ROWS[_BASE][3, 5],
        expect="differs",
        note="T6 moves from 0.973 to 0.984 under ρ+, λ+: over 1% however these were rounded.",
    )


@derivation("tariffs.table_1_missing_prior", source="Piontkowski 2025, listing C.2")
def table_1_missing_prior(d: Derivation) -> None:
    """Listing C.2 gives β no prior, and Table 1 shows no effect of raising that prior's mean.

    Rateproof follows section 4.2 and applies the prior.
    """
    d.figure(
        "The row β mean+ equals the base row in all 36 cells",
        printed=_ROWS["β mean+"],
        computed=_ROWS[_BASE],
        tolerance=0,
        note="Both sides are printed rows. The other sensitivities each move many cells.",
    )


@derivation("tariffs.table_2", source="Piontkowski 2025, Table 2")
def table_2(d: Derivation) -> None:
    """The correlations by cover and sex, which Rateproof offers as presets."""
    d.needs_data(
        "ρ and λ",
        _PRIVATE,
        printed=list(PRESETS.values()),
        labels=[f"{letter}, {preset}" for preset in PRESETS for letter in "ρλ"],
    )


@derivation("tariffs.figure_12", source="Piontkowski 2025, appendix A and Figure 12")
def figure_12(d: Derivation) -> None:
    """Exposures that differ 100-fold make standard deviations differ 10-fold.

    The paper sets this against the effect of age in Figure 12. Its section 4 gives the range of
    exposures as a factor of nearly 10, which would make the effect about 3.
    """
    small, large = (error_size(insured, 60, 0, 0) for insured in (60, 6000))
    d.figure("The exposure effect", printed=10, computed=small / large, tolerance=0.5)
    d.needs_data("The effect of age in Figure 12, which that should dominate", _PRIVATE)
