"""Read the mathematics of a Markdown or LaTeX note, and refuse whatever could mean two things.

`documents` finds the displays, `tokens` expands them, `chains` cuts them at their relations,
`grammar` reads each side as a term, and `writing` spells terms in the language of claims.
"""
