"""How much memory there is, and how much is in use."""

from contextlib import suppress
from pathlib import Path

import psutil

DEFAULT_SHARE = 0.5  # of what is available

_CGROUPS = Path("/sys/fs/cgroup")
# For each version of control groups: the controller's name, its folder, and its files of limit and use.
_CONTROLLERS = (
    ("", _CGROUPS, "memory.max", "memory.current"),
    ("memory", _CGROUPS / "memory", "memory.limit_in_bytes", "memory.usage_in_bytes"),
)


def default_limit() -> int:
    return int(DEFAULT_SHARE * min([psutil.virtual_memory().available, *_container_headrooms()]))


def resident(pid: int | None = None) -> int:
    """Bytes that a process, by default this one, holds in memory, or 0 if it is gone."""
    try:
        return psutil.Process(pid).memory_info().rss
    except psutil.Error:
        return 0


def _container_headrooms(membership: Path = Path("/proc/self/cgroup"), controllers: tuple = _CONTROLLERS) -> list[int]:
    """What is left under each limit of this process's control group and of those above it."""
    try:
        groups = {name: path for _, name, path in (line.split(":", 2) for line in membership.read_text().splitlines())}
    except (OSError, ValueError):
        return []
    headrooms = []
    for controller, root, limit_file, use_file in controllers:
        group = Path(groups.get(controller, "/").lstrip("/"))
        for folder in (root / ancestor for ancestor in (group, *group.parents)):
            with suppress(OSError, ValueError):  # no such group, or a limit of "max"
                limit, use = (int((folder / name).read_text()) for name in (limit_file, use_file))
                headrooms.append(max(0, limit - use) + _reclaimable(folder))
    return headrooms


def _reclaimable(folder: Path) -> int:
    """Cached files count as in use, but give way."""
    with suppress(OSError, ValueError):
        for line in (folder / "memory.stat").read_text().splitlines():
            if line.startswith("inactive_file "):
                return int(line.split()[1])
    return 0
