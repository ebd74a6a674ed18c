# What `snakemake paper` adds to the rules that every dataset uses.


include: "paper_common.smk"


rule paper:
    input:
        PAPER / "report.html",
        paper_targets,
    localrule: True


rule search_by_bic:
    input:
        problem=DATASET / "work/problem.json",
    output:
        result=DATASET / "work/{search,bic|pmdarima}.json",
    log:
        DATASET / "logs/search_{search}.log",
    priority: 1  # each takes minutes, so it should not be left to the end
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SEARCH_JOB,
    params:
        run=script("paper_search"),
        code=search_code,
        cells=per_dataset(lambda dataset: dataset.cells),
    shell:
        "{params.run:q} {input.problem:q} {output.result:q} {params.cells:q} {threads}"
        " >{log:q} 2>&1"


rule time_grid:
    input:
        problem=DATASET / "work/problem.json",
    output:
        timing=DATASET / "work/timings/{size}_{scale}.json",
    log:
        DATASET / "logs/timings/{size}_{scale}.log",
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SEARCH_JOB,
    params:
        run=script("paper_time"),
        code=paper_code("paper_time", NOT_SAMPLING),
        settings=per_dataset(cell_settings),
    shell:
        "{params.run:q} {input.problem:q} {output.timing:q} {wildcards.size:q} {wildcards.scale:q}"
        " {params.settings:q} >{log:q} 2>&1"


for paper_job in PAPER_JOBS:

    rule:
        name:
            f"present_paper_{paper_job}"
        input:
            presented_inputs(paper_job),
        output:
            paper_outputs(paper_job),
            record=PAPER / f"work/{paper_job}.json",
        log:
            PAPER / f"logs/{paper_job}.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **SMALL_JOB,
        params:
            run=script("paper_present"),
            code=paper_code("paper_present"),
            plan=presented_plan(paper_job),
            folder=untracked(lambda wildcards: str(PAPER)),
        shell:
            "{params.run:q} {output.record:q} {params.folder:q} {params.plan:q} >{log:q} 2>&1"


rule write_paper_report:
    input:
        published=PROJECT / "workflow/paper/published.yaml",
        records=paper_records,
    output:
        page=PAPER / "report.html",
        comparison=multiext(str(PAPER / "comparison"), ".csv", ".tex"),
    log:
        PAPER / "logs/write_paper_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        run=script("paper_report"),
        code=paper_code("paper_report"),
        plan=report_plan,
    shell:
        "{params.run:q} {output.page:q} {input.published:q} {params.plan:q} {input.records:q}"
        " >{log:q} 2>&1"
