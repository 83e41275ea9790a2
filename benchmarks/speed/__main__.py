"""Print the tables of docs/speed.md. Arguments choose among the parts."""

import platform
import re
import sys
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.speed import core, custom, distribution, extras, groups, growth, peers
from ibpy._engine import builds

PARTS = {
    "peers": peers,
    "core": core,
    "extras": extras,
    "growth": growth,
    "groups": groups,
    "distribution": distribution,
    "custom": custom,
}


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Unknown part {unknown.pop()!r}. Choose among {', '.join(PARTS)}.")
    print(f"{processor()}, {builds.INSTRUCTION_SET}, Python {platform.python_version()}")
    with threadpool_limits(1):
        for name in sys.argv[1:] or PARTS:
            PARTS[name].report()
