"""The memory that Linux's control groups allow: the limit of a container, a service or a job."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_LIMIT_FILES = {1: ("memory.limit_in_bytes",), 2: ("memory.max", "memory.high")}
"""The files that hold a group's limits, for each version of control groups.

Past `memory.high` a job isn't killed, but is slowed almost to a halt.
"""


class _Mount(NamedTuple):
    """A mount that shows the group `top` at the folder `place`, and its descendants below that."""

    version: int
    top: PurePosixPath
    place: str


_USUAL_MOUNTS = (
    _Mount(1, PurePosixPath("/"), "/sys/fs/cgroup/memory"),
    _Mount(2, PurePosixPath("/"), "/sys/fs/cgroup"),
)
"""The mounts that are assumed if the table of mounts shows none."""


def cgroup_memory_limit(root: Path = Path("/")) -> float:
    """Return the least limit in bytes on this process's groups and their ancestors, or infinity.

    `root` is the folder that holds `proc` and `sys`.
    """
    groups = _groups(root / "proc/self/cgroup")
    mounts = _mounts(root / "proc/self/mountinfo") or _USUAL_MOUNTS
    limits = [math.inf]
    for version, names in _LIMIT_FILES.items():
        group = groups.get(version, PurePosixPath("/"))
        folders = _folders(root, group, [mount for mount in mounts if mount.version == version])
        limits += [_parse_limit(_read(folder / name)) for folder in folders for name in names]
        if version == 1:
            limits += [_inherited_limit(folder) for folder in folders]
    return min(limits)


def _groups(file: Path) -> dict[int, PurePosixPath]:
    """Read the process's group for memory, by version, from /proc/self/cgroup.

    A hybrid system has a group in both versions.
    """
    groups = {}
    for controllers, path in re.findall(r"^\d+:([^:\n]*):(.*)$", _read(file), re.MULTILINE):
        if not controllers:
            groups[2] = PurePosixPath(path)
        elif "memory" in controllers.split(","):
            groups[1] = PurePosixPath(path)
    return groups


def _mounts(file: Path) -> list[_Mount]:
    """Read the mounts that can hold a limit on memory from /proc/self/mountinfo."""
    mounts = []
    for line in _read(file).split("\n"):
        mount, _, filesystem = line.partition(" - ")
        try:
            top, place = map(_unescaped, mount.split(" ")[3:5])
            kind, _, options = filesystem.split(" ")
        except ValueError:
            continue
        if kind == "cgroup2":
            mounts.append(_Mount(2, PurePosixPath(top), place))
        elif kind == "cgroup" and "memory" in options.split(","):
            mounts.append(_Mount(1, PurePosixPath(top), place))
    return mounts


def _folders(root: Path, group: PurePosixPath, mounts: list[_Mount]) -> list[Path]:
    """Return the folders of a group and of its ancestors, some of which may not exist."""
    folders = [folder for mount in mounts for folder in _ancestor_folders(root, group, mount)]
    # A container may know its group by the host's name for it, and have it mounted as the top.
    return folders or [root / mount.place.lstrip("/") for mount in mounts]


def _ancestor_folders(root: Path, group: PurePosixPath, mount: _Mount) -> Iterator[Path]:
    """Yield the folders of a group and of its ancestors under a mount, if it shows the group."""
    if not group.is_relative_to(mount.top):
        return
    below = group.relative_to(mount.top)
    if ".." not in below.parts:
        for path in below, *below.parents:
            yield root / mount.place.lstrip("/") / path


def _inherited_limit(folder: Path) -> float:
    """Return the limit that a group of version 1 inherits, or infinity.

    This includes the limits of ancestors that a container can't see.
    """
    found = re.search(r"^hierarchical_memory_limit (\d+)$", _read(folder / "memory.stat"), re.M)
    return _parse_limit(found[1]) if found else math.inf


def _parse_limit(text: str) -> float:
    """Return the limit in bytes that a file's text states, or infinity if it states none."""
    try:
        size = int(text)
    except ValueError:  # "max", or no such file
        return math.inf
    return size if size > 0 else math.inf


def _unescaped(path: str) -> str:
    r"""Decode the octal escapes of a path in the table of mounts, which writes a space as \040."""
    return re.sub(r"\\([0-7]{3})", lambda found: chr(int(found[1], 8)), path)


def _read(file: Path) -> str:
    """Return the text of a file, or "" if it can't be read."""
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
