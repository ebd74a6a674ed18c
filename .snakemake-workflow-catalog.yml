# How the Snakemake workflow catalog presents this workflow.
usage:
  mandatory-flags:
    desc: >-
      No flag is needed. The rules use the nestarima library, so first install the same release of
      it beside Snakemake, with `pip install` and this repository's URL.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
