# What `make` and `snakemake --cores N` analyse. docs/config.md lists every key.

results: results # the output folder

datasets:
  sunspots: # written to results/sunspots/
    source: { builtin: sunspots } # or {file: lightcurve.fits}, without the next three lines
    train: 255 # fit the first 255 years; the rest test the forecast
    grid: { p: [0, 10], d: [0, 0], q: [0, 2] } # inclusive ranges; d may be auto
    labels: { title: Yearly sunspot number }
    seed: 0
