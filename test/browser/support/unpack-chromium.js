// Unpacks the headless Chromium of an npm package, with the libraries and fonts that a bare machine lacks.
// Usage: node unpack-chromium.js PACKAGE_BIN_FOLDER LAUNCHER_TO_WRITE

import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { brotliDecompressSync } from "node:zlib";

if (process.platform !== "linux" || process.arch !== "x64") {
  console.error("The pinned Chromium is for Linux on x64. Install Chromium or Chrome, and set CHROMIUM to its path.");
  process.exit(1);
}

const [source, launcher] = process.argv.slice(2);
const folder = dirname(launcher);
const inflate = (name) => brotliDecompressSync(readFileSync(join(source, name)));

mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, "chromium"), inflate("chromium.br"), { mode: 0o755 });
for (const archive of ["al2023", "swiftshader", "fonts"]) {
  execFileSync("tar", ["-x", "-f", "-", "-C", folder], { input: inflate(`${archive}.tar.br`) });
}
writeFileSync(
  join(folder, "fonts.conf"),
  '<fontconfig><dir prefix="relative">fonts</dir><cachedir prefix="xdg">fontconfig</cachedir></fontconfig>\n',
);
const script = `#!/bin/sh
here=$(dirname "$0")
[ -f /etc/fonts/fonts.conf ] || export FONTCONFIG_PATH="$here"
LD_LIBRARY_PATH="$here/lib" exec "$here/chromium" "$@"
`;
writeFileSync(launcher, script, { mode: 0o755 });
