# From a source to a checked series. These failures are the input's, so a retry would not help.


rule download_data:
    output:
        receipt=DATASET / "work/download.json",
    log:
        DATASET / "logs/download_data.log",
    priority: 10  # so that a missing network is reported at once
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        run=script("download_data"),
        downloads=untracked(lambda wildcards: str(RESULTS / "downloads")),
        source=per_dataset(download_settings),
    shell:
        "{params.run:q} {output.receipt:q} {params.downloads:q} {params.source:q} >{log:q} 2>&1"


rule prepare_series:
    input:
        needed_download,
    output:
        series=DATASET / "work/series.json",
        problem=DATASET / "work/problem.json",
    log:
        DATASET / "logs/prepare_series.log",
    priority: 5
    retries: 0
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        run=script("prepare_series"),
        downloads=untracked(lambda wildcards: str(RESULTS / "downloads")),
        settings=per_dataset(prepare_settings),
        largest=untracked(lambda wildcards: DATASETS[wildcards.dataset].cells[-1]),
    shell:
        "{params.run:q} {output.series:q} {output.problem:q} {params.downloads:q}"
        " {params.settings:q} {params.largest:q} >{log:q} 2>&1"


rule test_stationarity:
    input:
        problem=DATASET / "work/problem.json",
    output:
        csv=captioned("tables/stationarity.csv"),
        tex=DATASET / "tables/stationarity.tex",
    log:
        DATASET / "logs/test_stationarity.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        run=script("check_stationarity"),
        code=fingerprint("check_stationarity"),
    shell:
        "{params.run:q} {input.problem:q} {output.csv:q} >{log:q} 2>&1"
