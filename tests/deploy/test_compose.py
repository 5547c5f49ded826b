"""What can be known of the container files without an engine."""

import re
import stat
import sys

import yaml

from tests.deploy.stack import DEPLOY, ROOT, copy_of_deploy, run
from tests.support.daemon import FIRST_COMPILE_SECONDS, Served
from tests.support.receiver import eventually

COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()


def test_secrets_are_random_private_and_never_replaced(tmp_path):
    def secrets_of(folder):
        return {name: (folder / at["file"]).read_text() for name, at in COMPOSE["secrets"].items()}

    one, other = (copy_of_deploy(tmp_path / name) for name in ("one", "other"))
    made = secrets_of(one)
    assert len({*made.values(), *secrets_of(other).values()}) == 2 * len(made)
    assert all(re.search("[0-9a-f]{64}", secret) for secret in made.values())
    assert f":{made['postgres_password'].strip()}@postgres" in made["database_url"]
    assert stat.S_IMODE((one / "secrets").stat().st_mode) == 0o700
    run("sh", one / "make-secrets")
    assert secrets_of(one) == made


def test_each_service_is_confined_and_gets_just_the_secrets_that_it_reads():
    for name, service in COMPOSE["services"].items():
        mounts = [volume.split(":")[0] for volume in service["volumes"] if volume[0] == "."]
        files = [path for mount in mounts for path in (DEPLOY / mount).rglob("*.*")]
        assert len(files) >= len(mounts), name
        texts = [str(service.get("environment")), *(path.read_text() for path in files)]
        assert set(re.findall(r"/run/secrets/(\w+)", " ".join(texts))) == set(service["secrets"])
        assert (service["read_only"], service["cap_drop"]) == (True, ["ALL"])
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))


def test_the_image_copies_only_what_exists_and_is_let_through():
    copied = [line.split()[1:-1] for line in re.findall("^COPY (?!--).*", DOCKERFILE, re.M)]
    allowed = re.findall("^!(.*)", (DEPLOY / "Dockerfile.dockerignore").read_text(), re.M)
    assert sorted(source for sources in copied for source in sources) == sorted(allowed)
    assert all((ROOT / source).exists() for source in allowed)


def test_the_image_s_health_check_passes_on_a_ready_daemon(tmp_path):
    [check] = re.findall("^HEALTHCHECK .* CMD (.*)", DOCKERFILE, re.M)
    _, *arguments = yaml.safe_load(check)
    with Served(tmp_path) as daemon:
        eventually(lambda: daemon.http.get("/readyz").is_success, FIRST_COMPILE_SECONDS)
        address = daemon.url.removeprefix("http://")
        run(sys.executable, *(part.replace("127.0.0.1:8080", address) for part in arguments))


def test_postgresql_s_volume_lies_where_its_version_of_the_image_wants_it():
    service = COMPOSE["services"]["postgres"]
    manual = (ROOT / "docs/operations/install.md").read_text()
    advised = re.search(r'`image: (\S+)` and `volumes: \["(\S+)"\]`', manual).groups()
    for image, volume in ((service["image"], *service["volumes"]), advised):
        path = "/var/lib/postgresql" + "/data" * (int(image.removeprefix("postgres:")) < 18)
        assert volume.partition(":")[2] == path
