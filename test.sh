#!/usr/bin/env bash
# Installs what the tests need, builds, and runs them. Arguments go to dotnet test, as in: ./test.sh --filter Planner
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd -P)
cd "$root"

# shellcheck source=scripts/packages.sh
source scripts/packages.sh
# shellcheck source=scripts/build.sh
source scripts/build.sh

# PostgreSQL is not listed: Kilobid finds or installs its own.
packages=()
command -v chromium >/dev/null || [[ -n ${KILOBID_CHROMIUM:-} ]] || packages+=(chromium)
docker compose version >/dev/null 2>&1 || command -v docker-compose >/dev/null || packages+=(docker-compose)
docker info >/dev/null 2>&1 || has_rabbitmq || packages+=(rabbitmq-server)
command -v mosquitto >/dev/null || [[ -x /usr/sbin/mosquitto ]] || packages+=(mosquitto)
command -v python3 >/dev/null || packages+=(python3)
install_packages ${packages[@]+"${packages[@]}"}

dotnet build Platform.sln --configuration Release --verbosity quiet -nodeReuse:false
ensure_built

results=$root/artifacts/test-results
rm -rf "$results"
status=0
dotnet test Platform.sln --configuration Release --no-build --results-directory "$results" \
  --logger "trx;LogFileName=tests.trx" --logger "console;verbosity=minimal" "$@" || status=$?

count() { grep -c "<UnitTestResult .*outcome=\"$1\"" "$results/tests.trx" 2>/dev/null || true; }
passed=$(count Passed) failed=$(count Failed) skipped=$(count NotExecuted)
# A test host that crashed or hung leaves no failed result.
if ((status != 0 && ${failed:-0} == 0)); then failed=1; fi
echo "${passed:-0} passed, ${failed:-0} failed, ${skipped:-0} skipped"
exit "$status"
