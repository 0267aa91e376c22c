"""Identifying the code and the libraries, a change in any of which redoes every job."""

import hashlib
import platform
import re
from importlib.metadata import requires, version
from typing import Any

from cohortflow.checksums import sha256_of
from cohortflow.installation import BUNDLED, PACKAGE


def software() -> dict[str, Any]:
    """Return the manifest's `versions` and `code`."""
    return {"versions": _versions(), "code": _code_checksum()}


def _versions() -> dict[str, str]:
    """Return the version of Python, of cohortflow, and of every library that it requires."""
    requirements = [line for line in requires("cohortflow") or [] if "extra ==" not in line]
    libraries = [re.split(r"[^\w.-]", line)[0] for line in requirements]
    versions = {name: version(name) for name in ["cohortflow", *libraries]}
    return {"python": platform.python_version()} | versions


def _code_checksum() -> str:
    """Return one SHA-256 of the names and contents of the package's modules and data files."""
    digest = hashlib.sha256()
    for path in sorted(PACKAGE.rglob("[!.]*")):
        if path.is_file() and "__pycache__" not in path.parts and BUNDLED not in path.parents:
            digest.update(f"{path.relative_to(PACKAGE).as_posix()} {sha256_of(path)}\n".encode())
    return digest.hexdigest()
