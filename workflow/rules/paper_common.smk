# The paper's datasets and contents, and the functions of its rules.
from importlib.metadata import PackageNotFoundError

from nestarima.paper.settings import as_stand_in, changed_settings, check_block, is_stand_in

PAPER = RESULTS / "paper"
CONTENTS = read_config(PROJECT / "workflow/paper/contents.yaml")
# {job: its datasets}. Figures and tables with the same datasets are made by one job.
PAPER_JOBS = {
    "_".join(names) or "priors": names
    for items in CONTENTS.values()
    for names, *_ in items.values()
}
SEARCH_JOB = dict(mem_mb=4000, runtime=180, **SITE)  # a whole grid in one process
TIMED = "timing"  # the dataset whose grids are timed, and which has no analysis of its own
SEARCHED = "sunspots"  # the one that statsmodels and pmdarima also search
CLOSING_NOTES["paper"] = f"The comparison with the paper: {shown(PAPER / 'report.html')}"


class WithPaper(dict):
    """Adds the paper's datasets on first use: the `defaults` of another run need not suit them."""

    def __missing__(self, name):
        load_paper()
        return dict(self)[name]


DATASETS = WithPaper(DATASETS)


@cache
def load_paper():
    """Add the datasets. Returns the `paper:` block, and how each dataset departs from the paper."""
    block, states = add_datasets("paper")["paper"], {}
    with plain_errors():
        base = overlay(check_config(read_config(PAPER_CONFIG)), {})
        check_block(block, base["paper"], list(base["datasets"]))
    for name, papers in expand_datasets(base).items():
        dataset = DATASETS[f"paper/{name}"]
        stand_in = is_stand_in(dataset, papers, name in block["local_copies"])
        if stand_in:
            dataset = DATASETS[f"paper/{name}"] = as_stand_in(dataset, papers)
        reordered = block["orders"].get(name) != base["paper"]["orders"].get(name)
        failure = FAILED.get(f"paper/{name}")
        states[name] = {
            "title": dataset.labels["title"],
            "paper_title": papers.labels["title"],
            "stand_in": stand_in,
            "changed": changed_settings(dataset, papers) + ["order"] * reordered,
            "failure": failure,
            "refined": dataset.sampler["refine"],
            "page": dataset.figures and name != TIMED and not failure and f"{name}/report.html",
        }
    return block, states


def paper_block():
    return load_paper()[0]


def paper_states():
    return load_paper()[1]


def study_files(name):
    """The stored results that a dataset's figures and tables draw on, by their role."""
    work = result(f"paper/{name}", "work")
    if name == TIMED:
        sizes, scales = paper_block()["timed_grids"], paper_block()["timed_scales"]
        return {"timings": [f"{work}/timings/{n}_{float(s)}.json" for n in sizes for s in scales]}
    files = {"series": f"{work}/series.json", "selection": f"{work}/selection.json"}
    for role, key in (("fit", "orders"), ("rival", "rivals")):
        if name in paper_block()[key]:
            files[role] = "{}/fits/{}_{}_{}.json".format(work, *paper_block()[key][name])
    if name == SEARCHED:
        files |= {role: f"{work}/{role}.json" for role in ("bic", "pmdarima")}
    return files


def paper_items(job, section):
    items = CONTENTS[section].items()
    return {name: rest for name, (names, *rest) in items if names == PAPER_JOBS[job]}


def presented_inputs(job):
    files = lambda: [list(study_files(name).values()) for name in PAPER_JOBS[job]]
    return lambda wildcards: flatten(files())


def presented_plan(job):
    def plan(wildcards):
        names = PAPER_JOBS[job]
        studies = {
            name: {
                "settings": asdict(DATASETS[f"paper/{name}"]),
                "files": study_files(name) if names else {},
                "downloads": str(RESULTS / "downloads"),
                "transit_period": paper_block()["transit_periods"].get(name),
            }
            for name in names or paper_states()
        }
        items = {section: paper_items(job, section) for section in CONTENTS}
        return json.dumps({"studies": studies, **items})

    return plan


def paper_outputs(job):
    figures, tables = (paper_items(job, section) for section in ("figures", "tables"))
    return [
        *(PAPER / f"figures/{name}.pdf" for name in figures),
        *(PAPER / f"work/{name}.png" for name in figures),
        *(PAPER / f"tables/{name}.{suffix}" for name in tables for suffix in ("csv", "tex")),
    ]


def possible_jobs():
    failed = {name for name, state in paper_states().items() if state["failure"]}
    return [job for job, names in PAPER_JOBS.items() if not failed.intersection(names)]


def paper_records(wildcards):
    return [PAPER / f"work/{job}.json" for job in possible_jobs()]


def paper_targets(wildcards):
    own = [dataset_targets(f"paper/{name}") for name in paper_states() if name != TIMED]
    return flatten([own, [paper_outputs(job) for job in possible_jobs()]])


def report_plan(wildcards):
    needs = {
        section: {name: names for name, (names, *_) in items.items()}
        for section, items in CONTENTS.items()
    }
    return json.dumps({"datasets": paper_states(), **needs})


def paper_code(name, ignore=()):
    """The script's fingerprint, which a run that does not make the paper need not compute."""
    return lambda wildcards: fingerprint(name, ignore)


def search_code(wildcards):
    """Installing or upgrading the package that searches makes it search again."""
    try:
        package = version({"bic": "statsmodels"}.get(wildcards.search, wildcards.search))
    except PackageNotFoundError:
        package = "absent"
    return f"{fingerprint('paper_search', (*NOT_SAMPLING, 'models', 'sampling'))} {package}"
