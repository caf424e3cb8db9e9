import pytest

from stickmix._common import memory

MIB = 2**20


@pytest.fixture
def system(tmp_path, monkeypatch):
    """Writes the files of a mock system that has 4 GiB available."""
    monkeypatch.setattr(memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path / "cgroup")

    def write(files):
        files = {"proc/meminfo": "MemTotal: 9999999 kB\nMemAvailable: 4194304 kB\n", **files}
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def test_the_message_names_the_work_the_sizes_and_the_remedy(system):
    system({})
    memory.require_memory(4096 * MIB, "the chain", "thin it")
    with pytest.raises(MemoryError) as refusal:
        memory.require_memory(5120 * MIB, "the chain", "thin it")
    assert (
        str(refusal.value) == "the chain needs 5.0 GiB of memory, but 4.0 GiB is available: thin it"
    )


def test_a_limit_on_a_parent_group_counts_and_cached_files_do_not(system):
    system(
        {
            "proc/self/cgroup": "0::/jobs/one",
            "cgroup/jobs/one/memory.max": "max",
            "cgroup/jobs/one/memory.current": 100 * MIB,
            "cgroup/jobs/memory.max": 1000 * MIB,
            "cgroup/jobs/memory.current": 700 * MIB,
            "cgroup/jobs/memory.stat": f"anon 1\nactive_file {20 * MIB}\ninactive_file {30 * MIB}",
        }
    )
    assert memory.available_memory() == 350 * MIB


def test_a_version_1_container_sees_its_group_at_the_root(system):
    system(
        {
            "proc/self/cgroup": "3:cpu:/docker/abc\n2:memory:/docker/abc",
            "cgroup/memory/memory.limit_in_bytes": 512 * MIB,
            "cgroup/memory/memory.usage_in_bytes": 112 * MIB,
        }
    )
    assert memory.available_memory() == 400 * MIB


def test_a_limit_on_the_address_space_counts(system, monkeypatch):
    system({"proc/self/status": "Name: python\nVmSize: 102400 kB"})
    monkeypatch.setattr("resource.getrlimit", lambda _: (300 * MIB, 300 * MIB))
    assert memory.available_memory() == 200 * MIB


def test_without_proc_the_physical_memory_is_the_limit(system):
    with pytest.raises(MemoryError):
        memory.require_memory(2**60, "the chain", "thin it")
