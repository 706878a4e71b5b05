"""How pip builds the package (PEP 517): CMake makes the plugin, which goes into a wheel.

It needs no Python package, so it works on a cluster that cannot reach an index. Nor does the wheel
ask for petsc4py, since pip would fetch one with another PETSc than the application's.
"""
from __future__ import annotations

import base64
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

PACKAGE = Path(__file__).resolve().with_name("cams")
ROOT = PACKAGE.parents[2]
SOURCES = ("CMakeLists.txt", "LICENSE", "pyproject.toml", "cmake", "include", "petsc-options",
           "plugins", "src")


def found_in(path: Path, pattern: str) -> str:
    return str(re.findall(pattern, path.read_text(), re.MULTILINE)[0])


VERSION = found_in(ROOT / "CMakeLists.txt", r"^project\(cams VERSION ([\d.]+)")
METADATA = f"""Metadata-Version: 2.1
Name: cams
Version: {VERSION}
Summary: {found_in(ROOT / "CMakeLists.txt", 'DESCRIPTION "(.*)"')}
License: BSD-2-Clause
Requires-Python: >=3.9
""".encode()


def petsc_arguments() -> list[str]:
    """Unless PETSC_DIR names one, the PETSc of the petsc4py that will load the plugin."""
    if os.environ.get("PETSC_DIR"):
        return []
    environment = dict(os.environ)
    if "pip-build-env" in environment.get("PYTHONPATH", ""):  # which hides what is installed
        del environment["PYTHONPATH"]
        environment.pop("PYTHONNOUSERSITE", None)
    asked = subprocess.run(
        [sys.executable, "-c", "import json, petsc4py; print(json.dumps(petsc4py.get_config()))"],
        env=environment, capture_output=True, text=True)
    config = json.loads(asked.stdout) if asked.returncode == 0 else {}
    return [f"-D{name}={config[name]}" for name in ("PETSC_DIR", "PETSC_ARCH") if name in config]


def build_plugin(scratch: Path) -> dict[str, bytes]:
    build, prefix = scratch / "build", scratch / "prefix"
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(min(os.cpu_count() or 1, 8))
    for arguments in (
            ["-S", ROOT, "-B", build, "-DCAMS_PROGRAMS=OFF", "-DBUILD_TESTING=OFF",
             "-DCMAKE_INSTALL_LIBDIR=lib", *petsc_arguments(),
             *shlex.split(os.environ.get("CMAKE_ARGS", ""))],
            ["--build", build, "--parallel", jobs], ["--install", build, "--prefix", prefix]):
        try:
            subprocess.run(["cmake", *map(str, arguments)], check=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"The plugin could not be built: {error}\ndocs/install.md lists its needs.")
    version, directory = (found_in(build / "CMakeCache.txt", f"^PETSC_{name}:INTERNAL=(.*)")
                          for name in ("VERSION", "LIBDIR"))
    return {"cams/libcams.so": (prefix / "lib/libcams.so").read_bytes(),
            "cams/petsc.txt": f"PETSc {version} in {directory}".encode()}


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    info = f"cams-{VERSION}.dist-info"
    files = {f"cams/{path.name}": path.read_bytes()
             for path in (*sorted(PACKAGE.glob("*.py")), PACKAGE / "py.typed")}
    with tempfile.TemporaryDirectory() as scratch:
        files |= build_plugin(Path(scratch))
    files[f"{info}/METADATA"] = METADATA
    files[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: cams\nRoot-Is-Purelib: false\nTag: {tag}\n".encode())
    record = "".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = record.encode()

    name = f"cams-{VERSION}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w", zipfile.ZIP_DEFLATED) as wheel:
        for path, content in files.items():
            wheel.writestr(path, content)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    top = f"cams-{VERSION}"
    with tarfile.open(Path(sdist_directory, f"{top}.tar.gz"), "w:gz") as archive:
        for source in SOURCES:
            archive.add(ROOT / source, f"{top}/{source}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        with tempfile.NamedTemporaryFile(buffering=0) as metadata:
            metadata.write(METADATA)
            archive.add(metadata.name, f"{top}/PKG-INFO")
    return f"{top}.tar.gz"
