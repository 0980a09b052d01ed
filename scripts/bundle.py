"""Build a folder that runs fieldqc on 64-bit Windows with no Python, administrator or internet.

Python itself comes from conda-forge, through micromamba, and the libraries are PyPI's Windows wheels.
"""

import argparse
import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from importlib import metadata, resources
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
PYTHON = "3.11"
SOURCES = "pyproject.toml", "README.md", "fieldqc", "tui", "config", "docs"
UNUSED_MODULES = "test", "idlelib", "tkinter", "turtledemo", "ensurepip", "lib2to3", "site-packages"
UNUSED_PACKAGES = "pip", "setuptools", "wheel", "tk"
NOTICE_NAMES = "LICEN", "COPYING", "NOTICE", "COPYRIGHT"

Notice = tuple[str, str, list[Path]]  # a part's name and version, its licence's name, and the texts


def run(*command: object, **environment: str) -> None:
    subprocess.run([str(word) for word in command], check=True, env=os.environ | environment)


def install_wheels(site: Path, *wanted: object) -> None:
    """With uv, since pip picks a package's dependencies for the system that it runs on."""
    target = "--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON, "--target", site
    options = "--quiet", "--only-binary", ":all:", "--link-mode", "copy", "--python", sys.executable
    run(sys.executable, "-m", "uv", "pip", "install", *options, *target, *wanted, UV_NATIVE_TLS="1")


def add_python(home: Path, scratch: Path) -> list[Notice]:
    whole = scratch / "python"
    channel = "--platform", "win-64", "--override-channels", "--channel", "conda-forge"
    root = str(scratch / "mamba")
    run(
        "micromamba", "create", "-yq", "--prefix", whole, *channel, f"python={PYTHON}", MAMBA_ROOT_PREFIX=root
    )
    shutil.copytree(whole / "Lib", home / "Lib", ignore=shutil.ignore_patterns(*UNUSED_MODULES))
    (home / "DLLs").mkdir()
    for library in (*whole.glob("DLLs/*.pyd"), *whole.glob("Library/bin/*.dll")):
        if not library.name.startswith(("tcl", "tk", "_tk", "_test", "api-ms-", "ucrtbase")):
            shutil.copy(library, home / "DLLs")
    for program in (whole / "python.exe", *whole.glob("*.dll")):
        if not program.name.startswith("api-ms-"):  # Windows 10 has its own
            shutil.copy(program, home)
    # With this file, Python heeds neither the registry nor the variables of another Python.
    paths = "DLLs", "Lib", "Lib\\site-packages", "import site"
    (home / f"python{PYTHON.replace('.', '')}._pth").write_text("\n".join(paths), encoding="utf-8")
    records = (json.loads(file.read_bytes()) for file in sorted(whole.glob("conda-meta/*.json")))
    return [
        (
            f"{record['name']} {record['version']}",
            record.get("license", ""),
            sorted(Path(record["link"]["source"]).glob("info/licenses/**/*")),
        )
        for record in records
        if record["name"] not in UNUSED_PACKAGES
    ]


def add_fieldqc(site: Path, extras: str, scratch: Path) -> None:
    source = scratch / "source"  # a build in the checkout would pick up what an earlier one left
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy)(CHECKOUT / name, source / name)
    run(
        sys.executable,
        "-m",
        "pip",
        "--disable-pip-version-check",
        "wheel",
        "-q",
        "--no-deps",
        "-w",
        scratch,
        source,
    )
    (wheel,) = scratch.glob("fieldqc-*.whl")
    install_wheels(site, f"{wheel}[{extras}]" if extras else wheel)
    for unused in (site / "bin", *site.glob("*/**/tests")):
        shutil.rmtree(unused, ignore_errors=True)
    for record in site.glob("*.dist-info/direct_url.json"):  # it names a path on this computer
        record.unlink()


def add_launcher(out: Path) -> None:
    """distlib's launcher runs the zipped script that follows it, with the Python that it names."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as zipped:
        zipped.writestr("__main__.py", "import fieldqc_tui.cli\n\nfieldqc_tui.cli.main()\n")
    parts = (
        resources.files("distlib").joinpath("t64.exe").read_bytes(),
        b"#!<launcher_dir>\\python\\python.exe\n",
        script.getvalue(),
    )
    (out / "fieldqc.exe").write_bytes(b"".join(parts))


def wheel_notices(site: Path) -> Iterator[Notice]:
    wheels = [*metadata.distributions(path=[str(site)]), metadata.distribution("distlib")]
    for wheel in sorted(wheels, key=lambda wheel: wheel.name.lower()):
        about = wheel.metadata
        classes = [c.rpartition(":: ")[2] for c in about.get_all("Classifier", []) if c.startswith("License")]
        named = about.get("License-Expression") or ", ".join(classes) or about.get("License", "")
        texts = [
            Path(str(wheel.locate_file(file)))
            for file in wheel.files or ()
            if any(word in str(file).upper() for word in NOTICE_NAMES) and file.suffix not in (".py", ".pyc")
        ]
        if wheel.name != "fieldqc":
            yield f"{wheel.name} {wheel.version}", named.partition("\n")[0], texts


def write_notices(out: Path, notices: list[Notice]) -> None:
    parts = ["This folder holds the following software besides fieldqc. Each is under its own licence.\n"]
    parts += [f"  {name}: {licence or 'see below'}" for name, licence, _ in notices]
    for name, _, texts in notices:
        for text in filter(Path.is_file, texts):
            parts += [f"\n{'=' * 20} {name}: {text.name}\n", text.read_text("utf-8", errors="replace")]
    (out / "NOTICES.txt").write_text("\n".join(parts), encoding="utf-8", newline="\r\n")


def build(out: Path, extras: str) -> None:
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent) as name:
        scratch = Path(name).resolve()
        draft = scratch / "bundle"
        site = draft / "python/Lib/site-packages"
        notices = add_python(draft / "python", scratch)
        add_fieldqc(site, extras, scratch)
        add_launcher(draft)
        write_notices(draft, [*notices, *wheel_notices(site)])
        shutil.copytree(CHECKOUT / "docs", draft / "docs")
        shutil.copytree(CHECKOUT / "config", draft / "config", ignore=shutil.ignore_patterns("*.py", "__*"))
        shutil.copy(CHECKOUT / "README.md", draft)
        draft.rename(out)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="a new folder")
    parser.add_argument("--extras", default="", help="such as maps,rocks")
    parser.add_argument(
        "--add", nargs="+", metavar="PACKAGE", help="only add these to a bundle that is there"
    )
    given = parser.parse_args()
    if given.add:
        install_wheels(given.out / "python/Lib/site-packages", *given.add)
        return
    if given.out.exists():
        parser.error(f"{given.out} is there already. Remove it, or name a new folder.")
    if not shutil.which("micromamba"):
        parser.error("micromamba is needed, to fetch Python for Windows. Put it on the PATH.")
    build(given.out, given.extras)
    size_mb = sum(file.stat().st_size for file in given.out.rglob("*")) / 1e6
    print(f"{given.out}: {size_mb:.0f} MB. Copy the whole folder to the ship, and run fieldqc.exe in it.")


if __name__ == "__main__":
    main()
