"""What a sweep shows beyond its points: where curves reach the target, and what to doubt."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from rich.table import Table

from scma.cli import display
from scma.experiment import Crossing, Results
from scma.experiment.labels import distinct_labels
from scma.importance.counts import WeightedCounts


def _crossings(results: Results) -> list[tuple[str, Crossing | None]]:
    return list(zip(distinct_labels([results.sweep]), results.crossings(), strict=True))


def _with_limits(name: str, found: Crossing | None) -> dict[str, float | None]:
    ends = {"": 0, "_low": -1, "_high": 1}
    return {
        name + end: found.db + side * found.error if found else None for end, side in ends.items()
    }


def target_facts(results: Results) -> dict[str, Any]:
    crossings = _crossings(results)
    return {
        "target": results.sweep.target,
        "crossings": [{"label": label, **_with_limits("ebn0_db", x)} for label, x in crossings],
        "gains": [
            {
                "of": label,
                "over": other,
                **_with_limits("gain_db", ours and theirs and theirs - ours),
            }
            for (label, ours), (other, theirs) in combinations(crossings, 2)
        ],
    }


def target_table(results: Results) -> Table:
    """Gains are over the curve that needs the most."""
    crossings = _crossings(results)
    measure = "BLER" if results.sweep.curves[0].coding else "BER"
    headings = ["Curve", f"Eb/N0 at {measure} {results.sweep.target:g}"]
    rows: list[list] = [[label, found or "not found"] for label, found in crossings]
    if len(reached := [(label, found) for label, found in crossings if found]) > 1:
        name, worst = max(reached, key=lambda pair: pair[1].db)
        headings.append(f"Gain over {name}")
        for row, (_, found) in zip(rows, crossings, strict=True):
            row.append(worst - found if found and found is not worst else "")
    return display.table(headings, rows)


def warnings(results: Results) -> Iterator[str]:
    sweep = results.sweep
    crossings = results.crossings() if sweep.target else []
    for index, (label, points) in enumerate(
        zip(distinct_labels([sweep]), results.by_curve(), strict=True)
    ):
        if crossings and not crossings[index]:
            first, last = points[0], points[-1]
            yield (
                f"{label!r} misses {sweep.target:g}: its rate is {first.deciding.rate:.1e} "
                f"at {first.ebn0_db:g} dB, and {last.deciding.rate:.1e} at {last.ebn0_db:g} dB"
            )
        full = {p.ebn0_db: p for p in points if not p.is_scout}
        sampled = {x: p.bits for x, p in full.items() if isinstance(p.bits, WeightedCounts)}
        if low := [x for x, counts in sampled.items() if counts.may_be_low]:
            yield (
                f"{label!r} may be too low from {min(low):g} dB on: the sampler seeks every kind "
                "of error only for mpa, max-log and map, and codebooks up to about 4x6 with M = 8"
            )
        for x, counts in sampled.items():
            where = f"{label!r} at {x:g} dB"
            if counts.is_heavy_tailed:
                yield (
                    f"{where}: a few blocks decide the rate, so it may lie above its interval; "
                    "raise --max-bits"
                )
            elif results.share_of_errors(full[x]) < 1:
                yield f"{where} reached --max-bits before its interval was narrow and trusted"
