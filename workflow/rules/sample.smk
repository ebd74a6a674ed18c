# The jobs that sample. Nothing that is only for show, such as a label, may reach them.


rule evaluate_cell:
    input:
        problem=DATASET / "work/problem.json",
    output:
        cell=DATASET / "work/cells/{cell}.json",
    log:
        DATASET / "logs/cells/{cell}.log",
    group:
        bundle
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **CELL_JOB,
    params:
        run=script("evaluate_cell"),
        settings=per_dataset(cell_settings),
    shell:
        "{params.run:q} {input.problem:q} {output.cell:q} {wildcards.cell:q} {params.settings:q}"
        " {threads} {resources.gpu} >{log:q} 2>&1"


rule gather_evidence:
    input:
        problem=DATASET / "work/problem.json",
        cells=cell_files,
    output:
        selection=DATASET / "work/selection.json",
        evidence=captioned("evidence.csv"),
    log:
        DATASET / "logs/gather_evidence.log",
    group:
        bundle
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **GATHER_JOB,
    params:
        run=script("gather_evidence"),
        code=sampling_fingerprint("gather_evidence"),
        settings=per_dataset(cell_settings),
        fit_points=per_dataset(lambda dataset: dataset.sampler["fit_live_points"]),
        failed=lambda wildcards: json.dumps(FAILURES["cells"].get(wildcards.dataset, {})),
    shell:
        "{params.run:q} {input.problem:q} {output.selection:q} {output.evidence:q}"
        " {params.settings:q} {params.fit_points} {params.failed:q} {threads} {resources.gpu}"
        " {input.cells:q} >{log:q} 2>&1"


rule fit_winner:
    input:
        problem=DATASET / "work/problem.json",
        selection=DATASET / "work/selection.json",
    output:
        fit=DATASET / "work/fit.json",
    log:
        DATASET / "logs/fit_winner.log",
    group:
        bundle
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **FIT_JOB,
    params:
        run=script("fit_order"),
        settings=per_dataset(fit_settings),
    shell:
        "{params.run:q} {input.problem:q} {output.fit:q} {input.selection:q} {params.settings:q}"
        " {threads} {resources.gpu} >{log:q} 2>&1"


rule fit_order:
    input:
        problem=DATASET / "work/problem.json",
    output:
        fit=DATASET / "work/fits/{cell}.json",
    log:
        DATASET / "logs/fits/{cell}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **FIT_JOB,
    params:
        run=script("fit_order"),
        settings=per_dataset(fit_settings),
    shell:
        "{params.run:q} {input.problem:q} {output.fit:q} {wildcards.cell:q} {params.settings:q}"
        " {threads} {resources.gpu} >{log:q} 2>&1"
