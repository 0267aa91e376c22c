"""Checksums of files."""

import hashlib
from pathlib import Path

import xxhash

_BLOCK_BYTES = 1 << 20


def sha256_of(path: Path) -> str:
    """Return a file's SHA-256, which is the checksum that manifests and configs state."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def quick_checksum(path: Path) -> str:
    """Return a file's 128-bit XXH3. It is for gigabytes that every run has to check again."""
    digest = xxhash.xxh3_128()
    with path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()
