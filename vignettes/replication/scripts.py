"""Find the vignettes."""

from pathlib import Path

import ibpy


def scripts(folder: Path, names: list[str]) -> list[Path]:
    """The scripts of `folder` with these names, or all of them."""
    found = {path.stem: path for path in sorted(folder.glob("[!_]*.py"))}
    for name in names:
        if name not in found:
            raise ibpy.InputError(f"There is no vignette {name!r}. Choose from {', '.join(found)}.")
    return [found[name] for name in names or found]
