"""Draw a dataset's figures, and write the page that embeds them."""

from nestarima.pipeline.job import job
from nestarima.pipeline.task import Task


@job
def main(task: Task) -> None:
    from nestarima.pipeline.presenting import write_page

    write_page(task)


if __name__ == "__main__":
    main()
