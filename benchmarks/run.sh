#!/usr/bin/env bash
# Builds and runs a benchmark; with no arguments it lists them.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

# shellcheck source=scripts/build.sh
source "$root/scripts/build.sh"
# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"
case ${1:-} in
  fleet | bids) has_rabbitmq || install_packages rabbitmq-server ;;
  console)
    command -v chromium >/dev/null || [[ -n ${KILOBID_CHROMIUM:-} ]] || install_packages chromium
    export KILOBID_CHROMIUM=${KILOBID_CHROMIUM:-$(command -v chromium)}
    ;;
  live) [[ -x /usr/sbin/mosquitto ]] || install_packages mosquitto ;;
esac

dotnet build "$root/benchmarks" --configuration Release --verbosity quiet -nodeReuse:false >&2
ensure_built
KILOBID_PROGRAMS=$published exec dotnet "$root/artifacts/bin/Kilobid.Benchmarks/release/Kilobid.Benchmarks.dll" "$@"
