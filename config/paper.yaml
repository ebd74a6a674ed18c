# What `make paper` runs: the datasets and priors of Naik & Handley, arXiv:2512.01929. Settings that
# the paper omits are those of the authors' public notebooks. docs/paper.md says how to change any
# of them from a file of your own, and how to supply a light curve without a network.

defaults:
  likelihood: conditional
  prior: { coefficients: normal, coefficient_scale: 1, drift_scale: 1, sigma_scale: 50 }
  sampler: { refine: true } # false gives the paper's settings, with errors near 0.5 in log Z
  seed: 0

datasets:
  ar2:
    source:
      simulate: { n: 300, ar: [0.6, 0.3], intercept: 1.5, start: [15, 15], seed: 42, generator: legacy }
    grid: { p: [0, 5], d: 0, q: [0, 5] }
    prior: { mean: 0, mean_scale: 30 }
    labels: { title: Simulated AR(2) }

  trend: # the paper's own draw is not published
    source:
      simulate: { n: 490, skip: 300, ar: [0.6], ma: [-0.4], intercept: 2, trend: 0.02, start: [0], seed: 123 }
    grid: { p: 1, d: [0, 4], q: 1 }
    prior: { mean: 0, mean_scale: 30 }
    labels: { title: "Simulated ARMA(1,1) with a trend" }

  sunspots:
    source: { builtin: sunspots }
    train: 255
    grid: { p: [0, 10], d: 0, q: [0, 10] }
    prior: { coefficient_scale: 0.8, mean: 0, mean_scale: 50 }
    sampler: { fit_live_points: 1000 }
    labels: { title: Yearly sunspot number }

  # The paper joins the points on either side of a gap. Do not copy close_gaps for your own data.
  kic12008916:
    source:
      mast: KIC 12008916
      mission: Kepler
      author: Kepler
      quarter: 0
      exptime: 1800
      clip: 5
      normalise: true
      close_gaps: true
    grid: { p: [0, 10], d: 0, q: [0, 10] }
    prior: { mean: 1, mean_scale: 5 }
    labels: { title: KIC 12008916 }

  kepler17:
    source:
      mast: KIC 10619192 # Kepler-17
      mission: Kepler
      author: Kepler
      quarter: 16
      month: 3 # inferred from the length of the paper's series
      exptime: 60
      clip: 5
      normalise: true
      bin: 0.02111501723265974
      close_gaps: true
    grid: { p: [0, 7], d: 1, q: [0, 7] }
    labels: { title: Kepler-17 }

  3c273:
    source:
      mast: 3C 273
      mission: TESS
      author: QLP
      sector: 46
      exptime: 600
      clip: 5
      normalise: true
      close_gaps: true
      rows: [120, 1730]
    grid: { p: [0, 7], d: 1, q: [0, 7] }
    labels: { title: 3C 273 }

  s4_0954:
    source:
      mast: S4 0954+65
      mission: TESS
      author: SPOC
      sector: 20
      exptime: 120
      clip: 5
      normalise: true
      bin: 0.014
      close_gaps: true
      rows: [0, 850]
    grid: { p: [0, 7], d: 1, q: [0, 7] }
    labels: { title: S4 0954+65 }

  timing: # for the run-time table; the paper gives only its length
    source:
      simulate: { n: 1000, ar: [0.6, 0.3], intercept: 1.5 }
    grid: { d: 0 }
    prior: { mean: 0, mean_scale: 30 }
    labels: { title: Timing series }

paper:
  orders: # the models that the figures show; each dataset's own folder shows our winner
    ar2: [2, 0, 0]
    sunspots: [9, 0, 1]
    kic12008916: [0, 0, 4]
    kepler17: [1, 1, 5]
    3c273: [1, 1, 1]
    s4_0954: [1, 1, 4]
  rivals: # a second model, whose forecast is set against the first's
    sunspots: [3, 0, 3]
  transit_periods: # days
    kepler17: 1.4857
  timed_grids: [2, 5, 7] # the largest p and q
  timed_scales: [1, 0.8, 0.6] # coefficient_scale
  local_copies: [] # datasets whose `file:` is the paper's own light curve; any other is a substitute
