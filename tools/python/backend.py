# SPDX-License-Identifier: MIT
"""The build backend that pyproject.toml names. It packs what python.mk builds.

It needs no other package, so pip can build the wheel without an index.
"""
import base64
import hashlib
import io
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import tomllib
import zipfile
from pathlib import Path

# A frontend runs the hooks at the top of the source tree.
VERSION = Path("VERSION").read_text().strip()
RELEASE = f"oahash-{VERSION}"
SOURCES = ["COPYING", "VERSION", "pyproject.toml", "docs/python.md",
           "module/array", "module/reader", "module/uapi", "tools/lib",
           "tools/python"]


def _metadata() -> bytes:
    project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
    lines = ["Metadata-Version: 2.1", f"Name: {project['name']}", f"Version: {VERSION}",
             f"Summary: {project['description']}", f"License: {project['license']['text']}",
             f"Requires-Python: {project['requires-python']}",
             "Description-Content-Type: text/markdown", "", ""]
    return "\n".join(lines).encode() + Path(project["readme"]).read_bytes()


def _build_package() -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as out:
        subprocess.run(["make", "-s", "-f", "tools/python/python.mk", "python",
                        f"PYTHON={sys.executable}", f"PYTHON_OUT={out}"], check=True)
        return {f"oahash/{file.name}": file.read_bytes()
                for file in sorted(Path(out, "oahash").iterdir())}


def _record(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
    return f"{name},sha256={digest.decode()},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: str | None = None) -> str:
    tag = "cp311-abi3-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
    info, wheel = f"{RELEASE}.dist-info", f"{RELEASE}-{tag}.whl"
    files = _build_package() | {
        f"{info}/LICENSE": Path("tools/lib/LICENSE").read_bytes(),
        f"{info}/METADATA": _metadata(),
        f"{info}/WHEEL": ("Wheel-Version: 1.0\nGenerator: oahash\nRoot-Is-Purelib: false\n"
                          f"Tag: {tag}\n").encode(),
    }
    records = "".join(_record(name, content) for name, content in files.items())
    files[f"{info}/RECORD"] = f"{records}{info}/RECORD,,\n".encode()
    with zipfile.ZipFile(Path(wheel_directory, wheel), "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    sdist, metadata = f"{RELEASE}.tar.gz", _metadata()
    with tarfile.open(Path(sdist_directory, sdist), "w:gz") as archive:
        for source in SOURCES:
            archive.add(source, f"{RELEASE}/{source}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        entry = tarfile.TarInfo(f"{RELEASE}/PKG-INFO")
        entry.size = len(metadata)
        archive.addfile(entry, io.BytesIO(metadata))
    return sdist
