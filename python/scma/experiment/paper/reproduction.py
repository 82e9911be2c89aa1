"""Runs the whole study, and writes its figures and its report."""

from collections.abc import Callable
from pathlib import Path

from scma import checks, storage
from scma.experiment import figures
from scma.experiment.paper import drawing, other_channels, tables
from scma.experiment.paper.study import QUICK, Effort, Study, load_baselines


def reproduce(
    folder: storage.PathLike,
    effort: Effort = QUICK,
    baselines: storage.PathLike | None = None,
    *,
    channels: bool = False,
    formats: tuple[str, ...] = ("png", "pdf"),
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    announce: Callable[[str], None] = lambda activity: None,
) -> str:
    """Regenerate the paper's figures and tables.

    Args:
        folder: Gets the figures and report.md. Curves are kept in its folder `results`, and a
            second run resumes from them.
        effort: `QUICK`, `FULL` or your own.
        baselines: A folder of other codebooks' files, to compare with.
        channels: Study SSD's gain on channels other than the paper's instead. The report is
            channels.md.
        formats: The figures' extensions.
        seed: Fixes the counts.
        workers: How many cores to use. The default is all.
        scheduler: The address of a Dask scheduler, to run there instead.
        announce: Is called with a few words on each piece of work, as it starts.

    Returns:
        The report, in Markdown.
    """
    others = [] if baselines is None else load_baselines(Path(baselines))
    options = {"workers": checks.workers(workers), "scheduler": scheduler}
    results = Path(folder) / "results"
    study = Study(results, effort, others, announce, checks.seed(seed), **options)
    results.mkdir(parents=True, exist_ok=True)
    for name, figure in (other_channels if channels else drawing).all_figures(study):
        for suffix in formats:
            figures.save_figure(figure, Path(folder) / f"{name}.{suffix}")
    report = (other_channels if channels else tables).report(study)
    with storage.atomic_write(Path(folder) / ("channels.md" if channels else "report.md")) as file:
        file.write(report.encode())
    return report
