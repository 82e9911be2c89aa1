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
    """Write the figures and report.md into `folder`, and return the report.

    Curves are kept in `folder`/results, and a second run resumes from them. With `channels`, the
    study is that of SSD's gain on channels other than the paper's, and the report is channels.md.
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
