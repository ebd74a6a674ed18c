# The entry point. The rules are in workflow/, and config/README.md says how to configure them.


include: "workflow/Snakefile"


workflow.default_target = "all"  # an included file cannot set this
