#!/usr/bin/env bash
# Builds the Windows bundle and tries it under Wine: first as a user would, and then with the tests.
# Arguments go to pytest, in place of the usual tests. Needs Debian's wine64 and binutils, and micromamba.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
[ $# -gt 0 ] || set -- tests/recorder tests/export

wine=/usr/lib/wine/wine64
if [ ! -x $wine ] || ! command -v ld >/dev/null; then
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends wine wine64 binutils
fi

work=$(mktemp -d)
export WINEPREFIX=$work/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
# Microsoft's C runtime, from the bundle: Wine's lacks some of what numpy calls. No dialogs, and no WMI.
export WINEDLLOVERRIDES='ucrtbase=n,b;mscoree,mshtml,wbemprox,winedbg.exe,winemenubuilder.exe=d'
unset DISPLAY WAYLAND_DISPLAY TMPDIR
# This ends the programs of our own prefix, and no others.
trap '/usr/lib/wine/wineserver -k || true; rm -rf "$work"' EXIT

bundle="$work/Survey tools/fieldqc"
"$checkout/.venv/bin/python" "$checkout/scripts/bundle.py" "$bundle"

# Wine's services must stay up, and must not inherit the pipes of a later command.
mkdir "$WINEPREFIX"
{ /usr/lib/wine/wineserver -p && $wine wineboot --init && $wine winecfg -v win10; } </dev/null >/dev/null 2>&1
# pydantic asks Windows 10 for ProcessPrng. Wine 8 has the same function as advapi32's RtlGenRandom.
random=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
if [ ! -e "$random" ]; then
  echo 'EXPORTS ProcessPrng = advapi32.SystemFunction036' >"$work/forward.def"
  ld -m i386pep --shared --entry 0 "$work/forward.def" -o "$random"
fi

# Python under Wine takes pipes for its standard streams, but not files. Nothing waits for `cat`,
# since a process that a failed test left behind would hold its pipe open.
windows() { $wine "$@" < <(true) > >(cat) 2>&1; }

mkdir "$work/trial" && cd "$work/trial"
windows "$bundle/fieldqc.exe" demo "first leg" --headless
windows "$bundle/fieldqc.exe" report "first leg"
windows "$bundle/fieldqc.exe" export "first leg" --out "hand over"
windows "$bundle/fieldqc.exe" verify "hand over"
echo "The bundle works, after $SECONDS s."

# The tests are copied without the source, so that they import what the bundle holds.
"$checkout/.venv/bin/python" "$checkout/scripts/bundle.py" "$bundle" --add pytest hypothesis obspy
cp -r "$checkout"/{tests,docs,scripts,pyproject.toml} .
windows "$bundle/python/python.exe" -m pytest -q -p no:cacheprovider --durations 5 "$@"
