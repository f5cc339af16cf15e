# shellcheck shell=sh
# keep-rabbitmq.sh SERVER DIRECTORY AMQP_PORT NODE_PORT MAPPER_PORT
# Runs a broker on loopback, with the rabbitmq.conf in the directory, and stops it when standard input closes. A line on
# standard input names another signal to stop it with.
set -eu
trap '' INT TERM HUP QUIT PIPE
home=$(cd "$2" && pwd -P)

# The keeper of a parent that was killed may still be stopping its broker, and two must never share the data.
exec 8<"$home"
flock --wait 600 8 2>/dev/null || true

# A process id may be another program's by now, so it counts only if that process was started for this directory.
is_ours() { grep -qszxF "RABBITMQ_PID_FILE=$home/pid" "/proc/$1/environ"; }

# stop_leftover FILE SIGNAL: for what a keeper that was killed left running.
stop_leftover() {
  pid=$(cat "$home/$1" 2>/dev/null) || return 0
  signal=$2
  waited=0
  while is_ours "$pid"; do
    kill "-$signal" "$pid" 2>/dev/null || true
    waited=$((waited + 1))
    if [ "$waited" -ge 300 ]; then signal=KILL; else signal=0; fi
    sleep 0.2
  done
  rm -f "$home/$1"
}

stop_leftover pid TERM
stop_leftover mapper.pid KILL
echo '[].' >"$home/enabled_plugins"

export HOME="$home" RABBITMQ_CONF_ENV_FILE="$home/none" RABBITMQ_CONFIG_FILE="$home/rabbitmq.conf" \
  RABBITMQ_ENABLED_PLUGINS_FILE="$home/enabled_plugins" RABBITMQ_MNESIA_BASE="$home/data" RABBITMQ_LOG_BASE="$home/log" \
  RABBITMQ_PID_FILE="$home/pid" RABBITMQ_NODENAME=kilobid@localhost RABBITMQ_NODE_IP_ADDRESS=127.0.0.1 \
  RABBITMQ_NODE_PORT="$3" RABBITMQ_DIST_PORT="$4" ERL_EPMD_PORT="$5" ERL_EPMD_ADDRESS=127.0.0.1 \
  RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS='-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}'

# Erlang would start a port mapper that outlives it. This one is ours to stop.
epmd </dev/null >/dev/null 2>&1 8<&- &
mapper=$!
echo "$mapper" >"$home/mapper.pid"
"$1" </dev/null >"$home/server.log" 2>&1 8<&- &
server=$!
echo started || true

read -r signal || true
while [ ! -s "$home/pid" ] && kill -0 "$server" 2>/dev/null; do sleep 0.2; done
kill "-${signal:-TERM}" "$(cat "$home/pid" 2>/dev/null)" 2>/dev/null || true
wait "$server" || true
kill -KILL "$mapper" 2>/dev/null || true
