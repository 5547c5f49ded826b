"""What compose.yaml describes, as processes on loopback that read deploy/'s own files."""

import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.support.receiver import eventually

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"


def run(*command, **options):
    done = subprocess.run(command, text=True, capture_output=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def copy_of_deploy(folder):
    """With secrets of its own, which its files find where a container would."""
    shutil.copytree(DEPLOY, folder, ignore=shutil.ignore_patterns("secrets"), dirs_exist_ok=True)
    run("sh", folder / "make-secrets")
    for path in folder.glob("*/*.y*ml"):
        path.write_text(path.read_text().replace("/run/secrets", str(folder / "secrets")))
    return folder


def rewrite(path, replacements):
    text = path.read_text()
    for old, new in replacements.items():
        assert old in text, f"{path.name} no longer holds {old}"
        text = text.replace(old, new)
    path.write_text(text)


@contextmanager
def monitoring_server(folder, *command):
    """Prometheus or Alertmanager on a free port. Gives a client of it, once it is ready."""
    log = folder / "log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "--web.listen-address=127.0.0.1:0"], cwd=folder, stdout=output, stderr=output
        )

    def address():
        assert process.poll() is None, log.read_text()
        return re.search(r'"Listening on".* address=(127\.0\.0\.1:[1-9]\d*)\s', log.read_text())

    try:
        with httpx.Client(base_url=f"http://{eventually(address, 60)[1]}", trust_env=False) as http:
            eventually(lambda: http.get("/-/ready").is_success, 60)
            yield http
    finally:
        process.kill()
        process.wait()
