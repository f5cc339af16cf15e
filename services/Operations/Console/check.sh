#!/usr/bin/env bash
# Checks the console's types against the API's description, its layout, and that the vendored libraries are unchanged.
# With --write it lays the code out and copies the libraries instead. Users need none of this: nothing is compiled.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

# Installed outside the source tree, where it would be taken for a change and start a build.
tools=$(cd ../../.. && pwd -P)/artifacts/console
mkdir -p "$tools"
if ! cmp -s package-lock.json "$tools/package-lock.json"; then
  cp package.json package-lock.json "$tools"
  (cd "$tools" && npm ci --no-audit --no-fund --loglevel=error >&2) || { rm "$tools/package-lock.json" && exit 3; }
fi

vendored=(
  preact/dist/preact.umd.js:preact.umd.js preact/hooks/dist/hooks.umd.js:hooks.umd.js preact/LICENSE:preact-LICENSE.txt
  uplot/dist/uPlot.iife.min.js:uPlot.iife.min.js uplot/dist/uPlot.min.css:uPlot.min.css uplot/LICENSE:uPlot-LICENSE.txt
)
if [[ ${1:-} == --write ]]; then compare=cp layout=--write; else compare=cmp layout=--check; fi
for pair in "${vendored[@]}"; do "$compare" "$tools/node_modules/${pair%:*}" "site/vendor/${pair#*:}"; done
"$tools/node_modules/.bin/prettier" "$layout" --log-level warn --print-width 120 site '!site/vendor'

rm -rf "$tools/site"
cp -r site tsconfig.json globals.d.ts "$tools"
"$tools/node_modules/.bin/openapi-typescript" ../../../docs/openapi.json --output "$tools/api.d.ts" >/dev/null
cd "$tools" && node_modules/.bin/tsc
