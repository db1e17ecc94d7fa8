#!/usr/bin/env bash
# Unpacks a program from the system's Debian sources, with the libraries and fonts that the machine lacks,
# and writes FOLDER/run to start it. It needs no root and changes nothing outside FOLDER.
set -euo pipefail

if [ $# -ne 3 ]; then
  echo "usage: $0 FOLDER PACKAGE PATH_OF_PROGRAM_IN_PACKAGE" >&2
  exit 2
fi
package=$2 program=$3
if ! command -v apt-get >/dev/null; then
  echo "Without apt-get, $package cannot be fetched. Install it yourself, and put it on PATH." >&2
  exit 1
fi

mkdir -p "$1"
folder=$(cd "$1" && pwd)
rm -rf "$folder/apt" "$folder/root"
mkdir -p "$folder/apt/lists/partial" "$folder/apt/archives/partial"
cat >"$folder/apt/config" <<CONFIG
Dir::State::lists "$folder/apt/lists";
Dir::Cache "$folder/apt";
Debug::NoLocking "true";
APT::Sandbox::User "$(id -un)";
Acquire::Retries "3";
#clear APT::Update;
CONFIG
# A source that fails may not be the package's.
apt-get -qq -c "$folder/apt/config" update || true
if ! apt-get -qq -c "$folder/apt/config" install --download-only --reinstall --no-install-recommends "$package"; then
  echo "This system's sources do not give $package. Install it yourself, and put it on PATH." >&2
  exit 1
fi
for archive in "$folder"/apt/archives/*.deb; do
  dpkg-deb --extract "$archive" "$folder/root"
done
rm -r "$folder/apt"

echo '<fontconfig><dir prefix="relative">root/usr/share/fonts</dir><cachedir prefix="xdg">fontconfig</cachedir></fontconfig>' >"$folder/fonts.conf"
cat >"$folder/run.new" <<LAUNCHER
#!/bin/sh
here=\$(dirname "\$0")
[ -f /etc/fonts/fonts.conf ] || export FONTCONFIG_PATH="\$here"
for libraries in "\$here"/root/lib/*-linux-gnu "\$here"/root/usr/lib/*-linux-gnu "\$here"/root/usr/lib/*-linux-gnu/pulseaudio; do
  export LD_LIBRARY_PATH="\$libraries\${LD_LIBRARY_PATH:+:\$LD_LIBRARY_PATH}"
done
exec "\$here/root/$program" "\$@"
LAUNCHER
chmod +x "$folder/run.new"
mv "$folder/run.new" "$folder/run"
