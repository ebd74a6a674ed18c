# From a source to a checked series. A job that takes its attempt's number records any failure in
# its outputs, and has one retry more than it has tries, to do so if it was killed.


rule download_data:
    output:
        receipt=DATASET / "work/download.json",
    log:
        DATASET / "logs/download_data.log",
    priority: 10  # so that a missing network is reported at once
    retries: SESSION.retries
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **small_job(),
    params:
        **JOB.params("download_data", PLAN.stamps.download),
    shell:
        "{params.run:q} {resources.nestarima_attempt} >{log:q} 2>&1"


# The data decide the family, and may decide an order, so the cells are listed after this job.
checkpoint prepare_series:
    input:
        PLAN.source_inputs,
    output:
        plan=DATASET / "work/plan.json",
        series=DATASET / "work/series.json",
        problem=DATASET / "work/problem.json",
    log:
        DATASET / "logs/prepare_series.log",
    priority: 5
    retries: SESSION.retries
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **small_job(),
    params:
        **JOB.params("prepare_series", PLAN.stamps.problem),
    shell:
        "{params.run:q} {resources.nestarima_attempt} >{log:q} 2>&1"
