# What each kind of job asks of a scheduler. Memory is in MB and run time in minutes.

SMALL_JOB = dict(mem_mb=1000, runtime=10)
CELL_JOB = dict(mem_mb=1000, runtime=30)
GATHER_JOB = dict(mem_mb=1500, runtime=120)
FIT_JOB = dict(mem_mb=2000, runtime=120)
