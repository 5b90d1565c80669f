import math

import pytest

from cupfilt import TooLargeError
from cupfilt.runtime import limits
from cupfilt.runtime.cgroups import cgroup_memory_limit

V1, V2 = "sys/fs/cgroup/memory", "sys/fs/cgroup"
V1_UNLIMITED = 9223372036854771712


def v1_mount(top="/", place=f"/{V1}", controllers="memory"):
    return f"36 32 0:33 {top} {place} rw shared:9 - cgroup cgroup rw,{controllers}\n"


def v2_mount(top="/", place=f"/{V2}"):
    return f"42 32 0:39 {top} {place} rw,relatime - cgroup2 cgroup2 rw,nsdelegate\n"


SYSTEMS = {
    "a systemd service": (
        "0::/system.slice/a.service",
        v2_mount(),
        {f"{V2}/system.slice/a.service/memory.max": 500, f"{V2}/system.slice/memory.max": "max"},
    ),
    "a Slurm job above its task, beside another job": (
        "0::/job_7/step_0/task_0",
        v2_mount(),
        {
            f"{V2}/job_7/step_0/task_0/memory.max": "max",
            f"{V2}/job_7/step_0/memory.max": 900,
            f"{V2}/job_7/memory.max": 500,
            f"{V2}/job_8/memory.max": 100,
        },
    ),
    "throttled": ("0::/a", v2_mount(), {f"{V2}/a/memory.max": 900, f"{V2}/a/memory.high": 500}),
    "version 1": (
        "5:cpu:/other\n4:blkio,memory:/job/step\n1:name=systemd:/other",
        v1_mount(place="/cpu", controllers="cpu") + v1_mount(controllers="blkio,memory"),
        {
            f"{V1}/job/step/memory.limit_in_bytes": V1_UNLIMITED,
            f"{V1}/job/memory.limit_in_bytes": 500,
            f"{V1}/other/memory.limit_in_bytes": 100,
            "cpu/job/memory.limit_in_bytes": 100,
        },
    ),
    "hybrid, with memory in version 1": (
        "4:memory:/a\n0::/b",
        v1_mount() + v2_mount(place=f"/{V2}/unified"),
        {f"{V1}/a/memory.limit_in_bytes": 500, f"{V1}/b/memory.limit_in_bytes": 100},
    ),
    "hybrid, with memory in version 2": (
        "4:cpu:/a\n0::/b",
        v1_mount(controllers="cpu") + v2_mount(place=f"/{V2}/unified"),
        {f"{V2}/unified/b/memory.max": 500},
    ),
    "a container with a namespace": ("0::/", v2_mount(), {f"{V2}/memory.max": 500}),
    "a group within a container": (
        "4:memory:/docker/a/job",
        v1_mount(top="/docker/a"),
        {f"{V1}/job/memory.limit_in_bytes": 500, f"{V1}/memory.limit_in_bytes": 900},
    ),
    "a path that isn't there": ("0::/pods/a", v2_mount(), {f"{V2}/memory.max": 500}),
    "a path beside the mount": ("0::/a", v2_mount(top="/b"), {f"{V2}/memory.max": 500}),
    "a path above the mount": (
        "0::/../a",
        v2_mount(),
        {f"{V2}/memory.max": 500, "sys/fs/a/memory.max": 100},
    ),
    "another group mounted too": (
        "0::/a",
        v2_mount(top="/b", place="/watched") + v2_mount(),
        {f"{V2}/a/memory.max": 500, "watched/memory.max": 100},
    ),
    "a hidden ancestor": (
        "4:memory:/pod/a",
        v1_mount(top="/pod/a"),
        {
            f"{V1}/memory.limit_in_bytes": V1_UNLIMITED,
            f"{V1}/memory.stat": "rss 7\nhierarchical_memory_limit 500\nhierarchical_memsw_limit 9",
        },
    ),
    "odd names": (
        "0::/a:b c",
        v2_mount(place=r"/my\040groups"),
        {"my groups/a:b c/memory.max": 500},
    ),
    "no table of mounts, version 1": ("4:memory:/a", "", {f"{V1}/a/memory.limit_in_bytes": 500}),
    "no table of mounts, version 2": ("0::/a", "", {f"{V2}/a/memory.max": 500}),
    "nonsense": (
        "what\n0:",
        "1 2 - 3\n - \n",
        {f"{V2}/memory.max": 500, f"{V2}/memory.high": "", f"{V1}/memory.limit_in_bytes": -1},
    ),
}


def build(root, groups, mounts, files):
    for name, text in {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts, **files}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_limit_is_found(tmp_path, system):
    build(tmp_path, *SYSTEMS[system])
    assert cgroup_memory_limit(tmp_path) == 500


def test_there_may_be_no_limit(tmp_path):
    assert cgroup_memory_limit(tmp_path) == math.inf
    build(tmp_path, "0::/a", v2_mount(), {f"{V2}/a/memory.max": "max"})
    assert cgroup_memory_limit(tmp_path) == math.inf


def test_a_step_past_the_limit_is_refused(tmp_path, monkeypatch):
    build(tmp_path, "0::/job", v2_mount(), {f"{V2}/job/memory.max": 10**8})
    monkeypatch.delenv("CUPFILT_MEMORY_GB", raising=False)
    monkeypatch.setattr(limits, "cgroup_memory_limit", lambda: cgroup_memory_limit(tmp_path))
    monkeypatch.setattr(limits, "_installed_memory", limits._installed_memory.__wrapped__)
    with pytest.raises(TooLargeError, match="limit of 0.08 GB"):
        limits.check_memory(10**8, "a step", "try less")
