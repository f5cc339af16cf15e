# shellcheck shell=sh
# keep-postgres.sh BIN CLUSTER [SOCKET_DIRECTORY]
# Starts a server, prints its socket directory, and stops it when standard input closes. The pipe closes however the
# parent ends, even by SIGKILL, so no server is ever left behind. A line on it names another way to stop, as for pg_ctl.
set -eu
trap '' INT TERM HUP QUIT PIPE
bin=$1
cluster=$2
unset PGDATA PGHOST PGPORT PGOPTIONS
export LC_ALL=C

# PostgreSQL refuses to run as root.
owner=
if [ "$(id -u)" = 0 ]; then
  owner=$(stat -c %u:%g "$cluster" 2>/dev/null || echo 0:0)
  if [ "${owner%:*}" = 0 ]; then
    user=$(id -un postgres 2>/dev/null || echo nobody)
    owner=$(id -u "$user"):$(id -g "$user")
    if [ -d "$cluster" ]; then chown -R "$owner" "$cluster"; fi
  fi
fi

private_directory() {
  chmod 700 "$1"
  if [ -n "$owner" ]; then chown "$owner" "$1"; fi
}

# on DIRECTORY PROGRAM ARGUMENTS: runs a PostgreSQL program on a directory. That user may not be allowed along the path
# to it (under /root, say), so root hands it over open, which grants nothing else.
on() {
  directory=$1
  program=$bin/$2
  shift 2
  if [ -n "$owner" ]; then
    PGDATA=/proc/self/fd/9 setpriv --reuid "${owner%:*}" --regid "${owner#*:}" --clear-groups "$program" "$@" 9<"$directory"
  else
    PGDATA=$directory "$program" "$@"
  fi </dev/null >/dev/null
}

# Made under another name, so that a cluster is there whole or not at all.
if [ ! -d "$cluster" ]; then
  rm -rf "$cluster.new"
  mkdir "$cluster.new"
  private_directory "$cluster.new"
  on "$cluster.new" initdb --username kilobid --auth trust --encoding UTF8 --locale C || { rm -rf "$cluster.new"; exit 1; }
  mv "$cluster.new" "$cluster"
fi

# Under /tmp, because a socket's path must be short.
if [ -n "${3:-}" ]; then mkdir "$3"; fi
socket=${3:-$(mktemp -d /tmp/kilobid.XXXXXXXX)}
trap 'rm -rf "$socket"' EXIT
private_directory "$socket"
private_directory "$cluster"
log=$cluster/server.log
if [ -n "$owner" ]; then log=/proc/self/fd/9/server.log; fi

# The server of a parent that was killed may still be stopping.
tries=0
until on "$cluster" pg_ctl start --wait --timeout 600 --log "$log" -o "-k $socket -c listen_addresses= -c jit=off -c max_connections=200" 2>/dev/null; do
  tries=$((tries + 1))
  if [ "$tries" -ge 20 ] || [ ! -e "$cluster/postmaster.pid" ] && [ "$tries" -ge 2 ]; then
    tail -n 3 "$cluster/server.log" >&2
    exit 1
  fi
  sleep 0.5
done

echo "$socket" || true
read -r mode || true
on "$cluster" pg_ctl stop --wait --timeout 600 --mode "${mode:-fast}"
