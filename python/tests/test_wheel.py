import os
import pathlib
import subprocess
import sys
import zipfile

import pytest

PACKAGE = pathlib.Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("release", "version"),
    [("0.7.3", "0.7.3"), ("1.0.0-rc.2", "1.0.0rc2"), ("0.0.0-test", "0.0.0.dev0+test"), ("night", "0.dev0+night")],
)
def test_a_wheel_carries_the_releases_version(release, version, tmp_path):
    build = [sys.executable, "-B", "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=PACKAGE, env={**os.environ, "AOILAB_WHEEL_VERSION": release}, check=True)
    with zipfile.ZipFile(tmp_path / f"aoilab-{version}-py3-none-any.whl") as wheel:
        assert f"\nVersion: {version}\n" in wheel.read(f"aoilab-{version}.dist-info/METADATA").decode()
