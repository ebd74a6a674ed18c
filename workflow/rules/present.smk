# Diagnostics, forecasts, figures and pages, all from stored samples.

FIGURES = ("series", "heatmap", "corner", "fit", "histogram", "correlation", "forecast")
TABLES = ("models", "parameters", "ljung_box", "forecast", "scores")


rule analyse_fit:
    input:
        series=DATASET / "work/series.json",
        selection=DATASET / "work/selection.json",
        fit=DATASET / "work/fit.json",
    output:
        analysis=DATASET / "work/analysis.json",
        summary=captioned("summary.json"),
        chains=[DATASET / f"chains/{name}.csv" for name in ("nested", "posterior")],
        tables=[captioned(f"tables/{name}.csv") for name in TABLES],
        latex=[DATASET / f"tables/{name}.tex" for name in TABLES],
    log:
        DATASET / "logs/analyse_fit.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        run=script("analyse_fit"),
        code=fingerprint("analyse_fit", ("plots",)),
        settings=per_dataset(asdict),
    shell:
        "{params.run:q} {input.series:q} {input.selection:q} {input.fit:q}"
        " {output.analysis:q} {output.summary:q} {params.settings:q} >{log:q} 2>&1"


rule plot_heatmap:
    input:
        analysis=DATASET / "work/analysis.json",
        fit=DATASET / "work/fit.json",
    output:
        figures("heatmap"),
    log:
        DATASET / "logs/plot_heatmap.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        run=script("plot_figures"),
        code=fingerprint("plot_figures"),
    shell:
        "{params.run:q} {input.analysis:q} {input.fit:q} {output:q} >{log:q} 2>&1"


use rule plot_heatmap as plot_corner with:
    output:
        figures("corner"),
    log:
        DATASET / "logs/plot_corner.log",


# One job draws these four, since starting matplotlib costs more than any of them.
use rule plot_heatmap as plot_diagnostics with:
    output:
        figures("series", "fit", "histogram", "correlation"),
    log:
        DATASET / "logs/plot_diagnostics.log",


use rule plot_heatmap as plot_forecast with:
    output:
        figures("forecast"),
    log:
        DATASET / "logs/plot_forecast.log",


rule write_report:
    input:
        analysis=DATASET / "work/analysis.json",
        figures=[DATASET / f"figures/{name}.png" for name in FIGURES],
    output:
        page=DATASET / "report.html",
    log:
        DATASET / "logs/write_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        run=script("write_report"),
        code=fingerprint("write_report"),
    shell:
        "{params.run:q} {input.analysis:q} {output.page:q} >{log:q} 2>&1"


rule summarise_survey:
    input:
        dataset_outputs,
    output:
        page=SURVEY / "report.html",
        table=captioned("survey.csv", SURVEY),
        plot=captioned("population.png", SURVEY),
        others=[SURVEY / "survey.tex", SURVEY / "population.pdf"],
    log:
        SURVEY / "summarise_survey.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **SMALL_JOB,
    params:
        run=script("summarise_survey"),
        code=fingerprint("summarise_survey"),
        members=survey_members,
    shell:
        # printf is built into the shell, so the list may be longer than a program's arguments.
        "printf %s {params.members:q} | {params.run:q} {output.page:q} >{log:q} 2>&1"
