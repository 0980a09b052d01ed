#!/usr/bin/env bash
# Installs fieldqc with the lowest version of each library that pyproject.toml allows, and runs the tests
# that go through those libraries. Arguments go to pytest instead: `tests` runs them all.
set -euo pipefail
cd "$(dirname "$0")/.."
[ $# -gt 0 ] || set -- -n auto --dist loadfile \
  tests/screens/test_{entries,pixels}.py tests/test_commands.py tests/test_survey_file.py tests/export tests/report tests/web \
  tests/navigation tests/fields tests/maps/test_commands.py tests/study/test_inversion.py

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
uv() { UV_NATIVE_TLS=1 .venv/bin/python -m uv --quiet "$@"; }

uv venv --python .venv/bin/python "$work/venv"
python=$work/venv/bin/python
# Each `>=` becomes `==`, so that bounds which cannot be met together fail here.
.venv/bin/python - >"$work/lowest.txt" <<'END'
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
print(*(each.replace(">=", "==") for each in project["dependencies"] + extras["maps"] + extras["rocks"]), sep="\n")
END
uv pip install --python "$python" --constraint "$work/lowest.txt" --editable '.[maps,rocks,dev]'
"$python" -m pytest -q --disable-warnings "$@"
