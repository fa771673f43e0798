"""Tables 5.1 and 5.2 of Neuhaus (1995), replayed on a reconstructed market."""

from rateproof import equalise
from rateproof.proof import Derivation, derivation

RECONSTRUCTED = (
    "Reconstructed, not the original data: the market was fitted to these very tables. Agreement "
    "shows that they are consistent with the formulas; it is no independent replication."
)
SCHEMES = {
    "a.1": "market-given",
    "a.2": "market-observed",
    "b.1": "pairwise-given",
    "b.2": "pairwise-observed",
    "c.1": "australian-1989",
    "c.2": "full",
    "c.3": "none",
}
UNIT_COSTS = [
    [204.68, 185.74, 204.37, 185.29, 204.17, 213.25, 141.17],
    [200.63, 206.46, 200.38, 206.10, 219.49, 213.25, 171.31],
    [184.37, 171.16, 184.71, 171.66, 195.71, 213.25, 220.06],
    [198.28, 200.94, 197.94, 200.43, 219.95, 213.25, 151.22],
    [224.39, 226.23, 224.38, 226.21, 219.29, 213.25, 224.00],
    [237.00, 238.69, 237.17, 238.94, 220.00, 213.25, 263.05],
    [206.64, 238.58, 207.04, 239.16, 229.11, 213.25, 295.90],
    [202.48, 199.54, 202.53, 199.62, 205.87, 213.25, 207.20],
    [197.14, 195.15, 196.99, 194.92, 208.82, 213.25, 172.86],
    [188.85, 169.98, 188.57, 169.57, 183.30, 213.25, 129.87],
    [207.14, 198.68, 206.81, 198.20, 218.34, 213.25, 152.01],
    [204.37, 236.50, 204.66, 236.91, 234.05, 213.25, 277.36],
]
ARBITRAGE = {
    1990: [21.7664, 25.6775, 21.7658, 25.8008, 27.7776, 29.3786, 40.9531],
    1991: [25.1756, 26.8778, 25.1749, 26.9551, 28.8938, 32.6921, 43.4677],
    1992: [27.4337, 29.4386, 27.4327, 29.5198, 30.9241, 35.5532, 49.3301],
    1993: [29.5880, 31.9841, 29.5869, 32.0562, 34.7802, 38.1619, 53.2510],
}


@derivation("equalisation.table_5_1", source="Neuhaus 1995, Table 5.1 (reconstructed market)")
def unit_costs(d: Derivation) -> None:
    """Unit costs under the seven schemes in 1993, from the reconstructed market."""
    table = equalise(scheme="all").table
    d.figure(
        "Unit costs after equalisation",
        printed=UNIT_COSTS,
        computed=table[list(SCHEMES.values())],
        labels=[
            f"insurer {insurer}, {scheme}" for insurer in table["insurer"] for scheme in SCHEMES
        ],
        tolerance=0.01,
        note=f"{RECONSTRUCTED} The tolerance is one unit of the last printed digit.",
    )


@derivation("equalisation.table_5_2", source="Neuhaus 1995, Table 5.2, 1993 (reconstructed market)")
def residual_arbitrage(d: Derivation) -> None:
    """Residual arbitrage under the seven schemes in 1993, from the reconstructed market."""
    arbitrage = equalise(scheme="all").summary["residual_arbitrage"]
    d.figure(
        "Residual arbitrage against the credibility rates",
        printed=ARBITRAGE[1993],
        computed=[arbitrage[name] for name in SCHEMES.values()],
        labels=list(SCHEMES),
        tolerance=0.005,
        note=(
            f"{RECONSTRUCTED} The market is known no better than the two decimals of Table 5.1, "
            "which set the tolerance. The third and fourth decimals printed here are not met."
        ),
    )


@derivation("equalisation.table_5_2_earlier", source="Neuhaus 1995, Table 5.2, 1990 to 1992")
def earlier_arbitrage(d: Derivation) -> None:
    """Residual arbitrage in the years before 1993."""
    years = [year for year in ARBITRAGE if year < 1993]
    d.needs_data(
        "Residual arbitrage against the credibility rates",
        "The insurers' data are not printed, and no table allows these years to be reconstructed.",
        printed=[ARBITRAGE[year] for year in years],
        labels=[f"{year}, {scheme}" for year in years for scheme in SCHEMES],
    )
