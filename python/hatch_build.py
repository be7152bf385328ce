"""The hooks through which scripts/release.sh gives a wheel its version and its program."""

import os
import re
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.version import InvalidVersion, Version

VERSION_OF_A_CLONE = "0.1.0"


def python_version(release: str) -> str:
    """Spell a release as Python does. A suffix that Python does not know makes it a development release."""
    try:
        return str(Version(release))
    except InvalidVersion:
        numbers = re.match(r"v?\d+(\.\d+)*", release)
        suffix = release[numbers.end() :] if numbers else release
        label = ".".join(re.findall(r"[0-9A-Za-z]+", suffix))
        return str(Version(f"{numbers[0] if numbers else 0}.dev0+{label}"))


class VersionHook(MetadataHookInterface):
    def update(self, metadata: dict[str, object]) -> None:
        metadata["version"] = python_version(os.environ.get("AOILAB_WHEEL_VERSION", VERSION_OF_A_CLONE))


class ProgramHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, object]) -> None:
        program = os.environ.get("AOILAB_WHEEL_PROGRAM")
        if program:
            build_data["shared_scripts"] = {program: Path(program).name}
            build_data["pure_python"] = False
            build_data["tag"] = "py3-none-" + os.environ["AOILAB_WHEEL_PLATFORM"]
