# shellcheck shell=sh
# keep-service.sh LOG COMMAND...
# Runs a service with its output in a log, prints its process id, and drains it when standard input closes. A line on
# standard input names another signal to stop it with. Ends with the service's exit status.
set -eu
log=$1
shift

# So that it also drains if this script is killed.
if setpriv --pdeathsig TERM true 2>/dev/null; then set -- setpriv --pdeathsig TERM "$@"; fi
"$@" </dev/null >>"$log" 2>&1 &
service=$!
trap '' INT TERM HUP QUIT PIPE
echo "$service"
read -r signal || true
kill "-${signal:-TERM}" "$service" 2>/dev/null || true
wait "$service"
