"""The `nestarima` command."""

from nestarima.cli.arguments import run


def main() -> None:
    """Run the command in `sys.argv`."""
    raise SystemExit(run())
