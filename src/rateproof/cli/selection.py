"""`rateproof selection`."""

from cyclopts import App

command = App(name="selection", help="Put a cost on adverse selection.")
command.command(
    "rateproof.cli.selection_loading:command",
    name="loading",
    help="Find the loading at which a pool breaks even, and what a proxy saves.",
    sort_key=1,
)
command.command(
    "rateproof.cli.selection_spiral:command",
    name="spiral",
    help="Find every equilibrium premium when demand responds to price.",
    sort_key=2,
)
command.command(
    "rateproof.cli.selection_annuity:command",
    name="annuity",
    help="Price annuities by sex and under unisex pricing.",
    sort_key=3,
)
