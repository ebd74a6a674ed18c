# Used whenever no other workflow profile is named.
cores: all
scheduler: greedy # the default solver costs more than a small cell does
scheduler-subsample: 64 # each choice of job then costs the same, however many wait
keep-going: true # one failure must not stop the other cells and datasets
rerun-incomplete: true # with nolock, the command that started a killed run also resumes it
nolock: true # the workflow holds a lock of its own, which cannot go stale
logger: nestarima # a progress bar, and failures in brief
