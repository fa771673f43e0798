- id: rateproof
  name: rateproof verify
  description: Fail if a displayed step of a Markdown or LaTeX note is refuted.
  entry: rateproof verify
  language: python
  files: (?i)\.(md|markdown|qmd|rmd|tex|ltx)$
  require_serial: true
