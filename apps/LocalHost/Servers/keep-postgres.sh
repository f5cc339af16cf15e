# shellcheck shell=sh
# keep-postgres.sh BIN CLUSTER MAX_CONNECTIONS [SOCKET_DIRECTORY]
# Starts a server, prints its socket directory, and stops it when standard input closes. The pipe closes however the
# parent ends, even by SIGKILL. A line on it names another way to stop, as for pg_ctl.
# The parent holds the data directory's lock, so a server that already runs on the cluster was left behind by a keeper
# that was killed. It is stopped first; if it still has clients, it is left alone and the exit status is 75.
set -eu
trap '' INT TERM HUP QUIT PIPE
bin=$1
cluster=$2
unset PGDATA PGHOST PGPORT PGOPTIONS
export LC_ALL=C

# The keeper of a parent that was killed may still be stopping its server.
exec 8<"$(dirname "$cluster")"
flock --wait 600 8 2>/dev/null || true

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

# on DIRECTORY PROGRAM ARGUMENTS: runs a program with a directory as PGDATA. That user may not be allowed along the path
# to it (under /root, say), so root hands it over open, which grants nothing else.
on() {
  directory=$1
  shift
  if [ -n "$owner" ]; then
    PGDATA=/proc/self/fd/9 setpriv --reuid "${owner%:*}" --regid "${owner#*:}" --clear-groups "$@" 9<"$directory"
  else
    PGDATA=$directory "$@"
  fi </dev/null >/dev/null 8<&-
}

# Every process of a server works in its cluster. A process id alone proves nothing: it may be another program's by now,
# or that of the server from which this directory was copied. Only the server's own user can be sure to see this.
# shellcheck disable=SC2016
works_here() { on "$cluster" /bin/sh -c '[ "/proc/$0/cwd" -ef "$PGDATA" ] && grep -qx postgres "/proc/$0/comm"' "$1"; }
# shellcheck disable=SC2016
works_elsewhere() { on "$cluster" /bin/sh -c '[ -d "/proc/$0/cwd" ] && ! [ "/proc/$0/cwd" -ef "$PGDATA" ]' "$1"; }

# A client's process is a child of the server, with [local] in its title.
has_clients() {
  grep -ls "^PPid:[[:space:]]*$1\$" /proc/[0-9]*/status | sed 's/status$/cmdline/' | xargs grep -qsF '[local]' /dev/null
}

clear_leftovers() {
  pid=$(sed -n 1p "$cluster/postmaster.pid" 2>/dev/null) || return 0
  case $pid in '' | *[!0-9]*) return 0 ;; esac
  if works_here "$pid"; then
    tries=0
    while works_here "$pid" && has_clients "$pid"; do
      tries=$((tries + 1))
      if [ "$tries" -ge 10 ]; then exit 75; fi
      sleep 0.3
    done
    left=$(sed -n 5p "$cluster/postmaster.pid" 2>/dev/null) || true
    on "$cluster" "$bin/pg_ctl" stop --wait --timeout 600 --mode fast 2>/dev/null || true
    case $left in /tmp/kilobid.*) rmdir "$left" 2>/dev/null || true ;; esac
  elif works_elsewhere "$pid" || grep -qs '^State:[[:space:]]*Z' "/proc/$pid/status"; then
    rm -f "$cluster/postmaster.pid"
  fi
}

# Made under another name, so that a cluster is there whole or not at all.
if [ ! -d "$cluster" ]; then
  rm -rf "$cluster.new"
  mkdir "$cluster.new"
  private_directory "$cluster.new"
  on "$cluster.new" "$bin/initdb" --username kilobid --auth trust --encoding UTF8 --locale C ||
    { rm -rf "$cluster.new"; exit 1; }
  mv "$cluster.new" "$cluster"
fi

clear_leftovers

# Under /tmp, because a socket's path must be short.
if [ -n "${4:-}" ]; then mkdir "$4"; fi
socket=${4:-$(mktemp -d /tmp/kilobid.XXXXXXXX)}
trap 'rm -rf "$socket"' EXIT
private_directory "$socket"
private_directory "$cluster"
log=$cluster/server.log
if [ -n "$owner" ]; then log=/proc/self/fd/9/server.log; fi

# The processes of an earlier server may still be ending.
options="-k $socket -c listen_addresses= -c jit=off -c max_connections=$3"
tries=0
until on "$cluster" "$bin/pg_ctl" start --wait --timeout 600 --log "$log" -o "$options" 2>/dev/null; do
  tries=$((tries + 1))
  if [ "$tries" -ge 20 ] || [ ! -e "$cluster/postmaster.pid" ] && [ "$tries" -ge 2 ]; then
    tail -n 3 "$cluster/server.log" >&2
    exit 1
  fi
  sleep 0.5
done

echo "$socket" || true
read -r mode || true
on "$cluster" "$bin/pg_ctl" stop --wait --timeout 600 --mode "${mode:-fast}"
