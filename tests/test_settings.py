import pytest
from pydantic import ValidationError

from app.machine import cpu_limit, memory_limit
from app.settings import Settings, misspelt_variables

VERSION_1 = {
    "proc/self/cgroup": "4:memory:/pod/app\n3:cpu,cpuacct:/pod/app\n",
    "sys/fs/cgroup/memory/pod/app/memory.limit_in_bytes": "9223372036854771712",
    "sys/fs/cgroup/memory/pod/memory.limit_in_bytes": "123456789",
    "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "150000",
    "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000",
}
VERSION_2 = {
    "proc/self/cgroup": "0::/app\n",
    "sys/fs/cgroup/app/memory.max": "max",
    "sys/fs/cgroup/memory.max": "123456789",
    "sys/fs/cgroup/app/cpu.max": "50000 100000",
    "sys/fs/cgroup/cpu.max": "max 100000",
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_a_containers_limits(tmp_path, files):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    assert (memory_limit(tmp_path), cpu_limit(tmp_path)) == (123456789, 1)


def test_the_environment():
    settings = Settings.from_environment(
        {
            "ORTHOPC_CACHE_BYTES": "2GiB",
            "ORTHOPC_API_KEYS": "a, b",
            "ORTHOPC_ROOT_PATH": "pc/",
            "ORTHOPC_MEMORY_BYTES": "",
            "ORTHOPC_PORT": "tcp://127.0.0.1:80",  # as Kubernetes sets it for a service
        }
    )
    assert (settings.cache_bytes, settings.api_keys) == (2 << 30, ("a", "b"))
    assert (settings.root_path, settings.memory_bytes) == ("/pc", memory_limit() // 2)


def test_keys_that_would_leave_the_server_open_are_refused():
    with pytest.raises(ValidationError):
        Settings.from_environment({"ORTHOPC_API_KEYS": " , "})


def test_names_close_to_a_setting_are_noticed_and_kubernetes_own_are_not():
    slips = {
        "ORTHOPC_APIKEY": "ORTHOPC_API_KEYS",
        "orthopc_api_keys": "ORTHOPC_API_KEYS",
        "ORTHOPC_CORS_ORIGIN": "ORTHOPC_CORS_ORIGINS",
        "ORTHOPC_MAX_SECOND": "ORTHOPC_MAX_SECONDS",
    }
    others = [
        "ORTHOPC_WORKERS",
        "ORTHOPC_PORT",
        "ORTHOPC_SERVICE_HOST",
        "ORTHOPC_PORT_80_TCP",
        "WORKERS",
    ]
    assert misspelt_variables(dict.fromkeys([*slips, *others], "1")) == slips


def test_an_origin_matches_as_a_browser_writes_it(fresh):
    api, origin = fresh(cors_origins="https://App.example.com/"), "https://app.example.com"
    response = api.request("GET", "/healthz", headers={"Origin": origin})
    assert response.headers["Access-Control-Allow-Origin"] == origin
