"""Builds the wheel, for pip (PEP 517) and for tools/pack. It uses the standard library alone, so a build downloads no Python package.

usage: wheel_backend.py NATIVE_DIR OUT_DIR    packs the libraries that tools/pack-native left in NATIVE_DIR
"""

import base64
import hashlib
import io
import platform
import re
import stat
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
VERSION = re.findall(r"<Version>(.*)</Version>", (ROOT / "Directory.Build.props").read_text(encoding="utf-8"))[0]
STEM = f"rpcacore-{VERSION}"
METADATA = f"""Metadata-Version: 2.1
Name: rpcacore
Version: {VERSION}
Summary: Robust PCA for matrices, tables and video
Keywords: robust-pca,pca,outliers,background-subtraction
Classifier: Operating System :: POSIX :: Linux
Classifier: Topic :: Scientific/Engineering
Classifier: Typing :: Typed
Requires-Python: >=3.10
Requires-Dist: numpy>=1.24
Description-Content-Type: text/markdown

{(ROOT / "docs/python.md").read_text(encoding="utf-8")}"""
SOURCES = [
    ".editorconfig", "Directory.Build.props", "Directory.Packages.props", "README.md", "docs/python.md", "pyproject.toml",
    "src/Directory.Build.props", "src/RpcaCore", "src/RpcaCore.Native", "src/python",
    "tools/cc", "tools/glibc-needed", "tools/pack-native", "tools/sysroot",
]


def build_wheel(wheel_directory: str, config_settings: dict[str, str] | None = None, metadata_directory: str | None = None) -> str:
    """The setting `builds`, such as "avx2,portable", limits what is compiled."""
    builds = (config_settings or {}).get("builds", "").replace(",", " ").split()
    with tempfile.TemporaryDirectory() as native:
        if subprocess.run(["bash", ROOT / "tools/pack-native", "--out", native, *builds]).returncode != 0:
            raise SystemExit("The C library could not be built, for the reason above.")
        return pack(Path(native), Path(wheel_directory))


def build_sdist(sdist_directory: str, config_settings: dict[str, str] | None = None) -> str:
    def unless_built(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
        entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
        return None if Path(entry.name).name in ("bin", "obj", "__pycache__") else entry

    with tarfile.open(Path(sdist_directory, f"{STEM}.tar.gz"), "w:gz", format=tarfile.PAX_FORMAT) as archive:
        for source in SOURCES:
            archive.add(ROOT / source, f"{STEM}/{source}", filter=unless_built)
        summary = tarfile.TarInfo(f"{STEM}/PKG-INFO")
        summary.size = len(METADATA.encode())
        archive.addfile(summary, io.BytesIO(METADATA.encode()))
    return f"{STEM}.tar.gz"


def pack(native: Path, out: Path) -> str:
    libraries = {f"rpcacore/lib/librpca-{path.parent.name}.so": path.read_bytes() for path in sorted(native.glob("*/librpca.so"))}
    if not libraries:
        raise SystemExit(f"There is no library in {native}. Run tools/pack-native first.")
    if platform.machine() == "x86_64":
        libraries["rpcacore/lib/cpu-level.so"] = compile_probe()
    tag = f"py3-none-{platform_tag(b''.join(libraries.values()))}"
    package = HERE / "rpcacore"
    files = {f"rpcacore/{path.name}": path.read_bytes() for path in [*sorted(package.glob("*.py")), package / "py.typed"]} | libraries
    files[f"{STEM}.dist-info/METADATA"] = METADATA.encode()
    files[f"{STEM}.dist-info/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: wheel_backend\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = f"{STEM}.dist-info/RECORD"
    files[record] = "".join([*(f"{name},sha256={digest(data)},{len(data)}\n" for name, data in files.items()), f"{record},,\n"]).encode()

    out.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(out / f"{STEM}-{tag}.whl", "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (stat.S_IFREG | (0o755 if name in libraries else 0o644)) << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return f"{STEM}-{tag}.whl"


def compile_probe() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        probe = Path(folder, "cpu-level.so")
        compiler = ROOT / "tools/cc"
        subprocess.run([compiler, "-O2", "-march=x86-64", "-shared", "-fPIC", "-s", "-o", probe, HERE / "cpu_level.c"], check=True)
        return probe.read_bytes()


def platform_tag(libraries: bytes) -> str:
    """The libraries need only glibc, so the newest version that they name is the oldest system that can load them."""
    minors = [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", libraries)]
    return f"manylinux_2_{max(minors)}_{platform.machine()}" if minors else f"linux_{platform.machine()}"


def digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


if __name__ == "__main__":
    if len(sys.argv) != 3:
        raise SystemExit(__doc__)
    print(Path(sys.argv[2], pack(Path(sys.argv[1]), Path(sys.argv[2]))))
