"""Requires routingkit-cch only where it has a wheel, since building it needs Rust and a C++ compiler.

On Linux that depends on the version of glibc, which a dependency marker cannot see, so it is checked here.
"""

import platform
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


def routing_requirement(libc: str, libc_version: str) -> str:
    platforms = ["sys_platform == 'darwin'", "(sys_platform == 'win32' and platform_machine == 'AMD64')"]
    if libc == "glibc" and tuple(map(int, libc_version.split(".")[:2])) >= (2, 34):
        platforms += [f"(sys_platform == 'linux' and platform_machine == '{cpu}')" for cpu in ("x86_64", "aarch64")]
    return f"routingkit-cch>=0.1.4,<0.2; {' or '.join(platforms)}"


class AddRouting(BuildHookInterface):  # type: ignore[type-arg]  # its parameters differ between releases
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        build_data["dependencies"].append(routing_requirement(*platform.libc_ver()))
