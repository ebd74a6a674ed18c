"""Sizes beyond which a request is refused at once, instead of running out of time or memory."""

MAX_LENGTH = 1_000_000  # cadences, gaps included
MAX_ORDER = 30  # lags in one polynomial
MAX_PERIOD = 52  # cadences in a season
MAX_HARMONICS = 12
MAX_CELLS = 2_000  # models in one dataset's grid
MAX_FORECAST = 10_000  # steps
MAX_LIVE_POINTS = 20_000
MAX_BATCH = 65_536
