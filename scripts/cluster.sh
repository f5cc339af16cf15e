#!/usr/bin/env bash
# Starts and stops the distributed form on a machine without Docker: PostgreSQL, RabbitMQ and every service.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
directory=${2:-${XDG_DATA_HOME:-$HOME/.local/share}/kilobid-cluster}

# After a reboot the number in the file may be another program's.
is_running() {
  [[ -f $directory/cluster.pid ]] && ps -o args= -p "$(<"$directory/cluster.pid")" | grep -q 'kilobid.* cluster'
}

status() {
  "$root/kilobid" cluster --status --data-dir "$directory" 2>&1
}

case ${1:-} in
  start)
    if is_running; then
      status
      exit
    fi

    # shellcheck source=scripts/packages.sh
    source "$root/scripts/packages.sh"
    has_rabbitmq || install_packages rabbitmq-server
    "$root/kilobid" --version >/dev/null
    mkdir -p "$directory"
    rm -f "$directory/client/env" "$directory/client/replicas"

    # In a process group of its own, so that it outlives this terminal.
    set -m
    nohup "$root/kilobid" cluster --data-dir "$directory" --replicas "${3:-1}" </dev/null >"$directory/cluster.log" 2>&1 &
    pid=$!
    set +m
    echo "$pid" >"$directory/cluster.pid"
    until grep -q '^Ready' "$directory/cluster.log"; do
      if ! kill -0 "$pid" 2>/dev/null; then
        cat "$directory/cluster.log" >&2
        exit 3
      fi
      sleep 0.5
    done
    cat "$directory/cluster.log"
    ;;
  stop)
    if is_running; then kill -TERM "$(<"$directory/cluster.pid")"; fi
    while is_running; do sleep 0.5; done
    rm -f "$directory/cluster.pid"
    echo "Stopped. Events and queues are kept in $directory."
    ;;
  status)
    is_running || { echo "Not running."; exit 3; }
    status
    ;;
  *)
    echo "usage: scripts/cluster.sh start [DIRECTORY [REPLICAS]] | stop [DIRECTORY] | status [DIRECTORY]" >&2
    exit 2
    ;;
esac
