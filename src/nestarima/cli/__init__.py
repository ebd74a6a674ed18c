"""The `nestarima` command."""


def main() -> None:
    """Run the command in `sys.argv`. The workflow's scripts import this package, so it is lazy."""
    from nestarima.cli.arguments import run

    raise SystemExit(run())
