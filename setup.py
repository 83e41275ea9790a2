"""Build the compiled core, once for each instruction set."""

import os
import re
import shutil
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

WIDER = {
    "avx2": ["-mavx2", "-mfma"],
    "avx512": ["-mavx2", "-mfma", "-mavx512f", "-mavx512dq", "-mavx512vl"],
}
# No -ffast-math: it drops infinities, and can change the floating-point mode of the process.
FLAGS = ["-O2", "-g0", "-fno-math-errno", "-ffp-contract=fast", "-fno-strict-aliasing"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}


class BuildSideBySide(build_ext):
    """Compile the builds in parallel."""

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or True


class WithRSource(build_py):
    """Ship the R package's source, which ibpy.rbridge.expose() loads into an embedded R."""

    def run(self) -> None:
        super().run()
        target = Path(self.build_lib, "ibpy/rbridge/_rsource")
        shutil.copytree("rbridge/R", target / "R", dirs_exist_ok=True)
        shutil.copy("rbridge/NAMESPACE", target)


def extensions() -> list[Extension]:
    """Translate the Cython once, and compile a renamed copy of the C for each wider set."""
    gnu = os.name != "nt"
    common = {
        "include_dirs": ["ibpy/_engine"],
        "depends": sorted(map(str, Path("ibpy/_engine").glob("*.h"))),
    }
    flags = FLAGS + os.environ.get("IBPY_CFLAGS", "").split() if gnu else []
    core = Extension(
        "ibpy._engine._core", ["ibpy/_engine/_core.pyx"], extra_compile_args=flags, **common
    )
    built = cythonize([core], build_dir="build", compiler_directives=DIRECTIVES)
    # On macOS, ARCHFLAGS overrides the architectures that Python itself was built for.
    target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    if not (gnu and re.search("x86_64|universal2", target)):
        return built
    # A universal build compiles for Arm too, where these flags are errors.
    only = ["-Xarch_x86_64"] if re.search("arm64|universal2", target) else []
    source = Path(built[0].sources[0])
    for name in os.environ.get("IBPY_BUILD_SETS", " ".join(WIDER)).split():
        copy = shutil.copy2(source, source.with_stem(f"_core_{name}"))
        built.append(
            Extension(
                f"ibpy._engine._core_{name}",
                [str(copy)],
                define_macros=[("PyInit__core", f"PyInit__core_{name}")],
                extra_compile_args=flags + [word for flag in WIDER[name] for word in (*only, flag)],
                **common,
            )
        )
    return built


setup(ext_modules=extensions(), cmdclass={"build_ext": BuildSideBySide, "build_py": WithRSource})
