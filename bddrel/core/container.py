"""The limits that Linux's control groups, of either version, put on this process. Elsewhere there are none."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

MEMBERSHIP = Path("/proc/self/cgroup")
GROUPS = Path("/sys/fs/cgroup")

# For each version: the controller, the files of limit and use, and the count of cached files, which can be freed.
_MEMORY = (
    ("", "memory.max", "memory.current", "inactive_file"),
    ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
# The controller, and the files that hold the quota and then the period.
_CPU = (("", ["cpu.max"]), ("cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]))


def memory_headrooms() -> Iterator[int]:
    """The bytes that are left under each limit."""
    for controller, limit_file, use_file, cached in _MEMORY:
        for folder in _folders(controller):
            with suppress(ValueError):  # no such group, or a limit of "max"
                limit, use = map(int, _words(folder / limit_file) + _words(folder / use_file))
                counts = _words(folder / "memory.stat")
                yield max(0, limit - use) + (int(counts[counts.index(cached) + 1]) if cached in counts else 0)


def core_quotas() -> Iterator[int]:
    """Each quota of processor time, rounded up to whole cores."""
    for controller, files in _CPU:
        for folder in _folders(controller):
            with suppress(ValueError):
                quota, period = (int(word) for name in files for word in _words(folder / name))
                if quota > 0 and period > 0:
                    yield -(-quota // period)


def _folders(controller: str) -> list[Path]:
    """The folders of this process's group and of the groups above it. Version 2 has one controller, with no name."""
    for line in _text(MEMBERSHIP).splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            return [GROUPS / controller / ancestor for ancestor in (group, *group.parents)]
    return []


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, ValueError):
        return ""
