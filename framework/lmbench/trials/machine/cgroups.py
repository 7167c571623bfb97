"""The limits that a container, Slurm or systemd puts on this process through control groups."""

import math
from collections.abc import Iterator
from pathlib import Path

from lmbench.base.system_files import PROC, read


def cpu_quota() -> float:
    """How many cores' worth of time this process may spend, on whichever cores."""
    shares = []
    for folder in _folders("cpu"):
        old_style = f"{read(folder / 'cpu.cfs_quota_us')} {read(folder / 'cpu.cfs_period_us')}"
        quota, _, period = (read(folder / "cpu.max") or old_style).partition(" ")
        if quota.isdigit() and period.isdigit():
            shares.append(int(quota) / int(period))
    return min(shares, default=math.inf)


def memory_quota() -> float:
    """The bytes past which this process and its children are killed or slowed."""
    names = ("memory.max", "memory.high", "memory.limit_in_bytes")
    limits = (read(folder / name) for folder in _folders("memory") for name in names)
    return min((int(limit) for limit in limits if limit.isdigit()), default=math.inf)


def throttled_seconds() -> float:
    """For how long the quota has held this process's group back so far."""
    total = 0.0
    for folder in _folders("cpu"):
        counts = dict(line.split()[:2] for line in read(folder / "cpu.stat").splitlines())
        total += int(counts.get("throttled_usec", 0)) / 1e6
        total += int(counts.get("throttled_time", 0)) / 1e9
    return total


def _folders(controller: str) -> Iterator[Path]:
    """Our group and those above it, since a limit on any of them binds, in both versions."""
    groups = [line.split(":", 2) for line in read(PROC / "self/cgroup").splitlines()]
    for mount in read(PROC / "self/mountinfo").splitlines():
        if " - cgroup" not in mount:
            continue
        (_, _, _, root, point, *_), (kind, *_, options) = map(str.split, mount.split(" - ", 1))
        wanted = "" if kind == "cgroup2" else controller
        for _, controllers, group in groups:
            if wanted in controllers.split(",") and wanted in ("", *options.split(",")):
                below = (
                    Path(group).relative_to(root) if Path(group).is_relative_to(root) else Path()
                )
                yield from (Path(point, step) for step in (below, *below.parents))
