# shellcheck shell=bash
# Sourced by the scripts that need system packages.

# Debian's wrappers on the PATH insist on the system's own node, so the real programs are looked for first.
rabbitmq_server() {
  if [[ -x /usr/lib/rabbitmq/bin/rabbitmq-server ]]; then
    echo /usr/lib/rabbitmq/bin/rabbitmq-server
  else
    command -v rabbitmq-server
  fi
}

has_rabbitmq() { rabbitmq_server >/dev/null; }

# Prints the directory of RabbitMQ 4's programs, for the tests. The first time, it installs conda-forge's.
rabbitmq_4() {
  local home=${XDG_CACHE_HOME:-$HOME/.cache}/kilobid/rabbitmq-4.2
  if [[ ! -f $home/installed ]]; then
    command -v micromamba >/dev/null || return 127
    rm -rf "$home"
    micromamba create --yes --quiet --prefix "$home" --override-channels --channel conda-forge \
      'rabbitmq-server=4.2' >&2 || return
    touch "$home/installed"
  fi
  echo "$home/bin"
}

install_packages() {
  (($#)) || return 0
  local sudo=()
  ((EUID == 0)) || sudo=(sudo)
  if ! command -v apt-get >/dev/null || { ((EUID != 0)) && ! command -v sudo >/dev/null; }; then
    echo "error: This needs $*. Install that with your package manager, and run it again." >&2
    exit 3
  fi

  echo "Installing $*." >&2
  ${sudo[@]+"${sudo[@]}"} apt-get update -qq >&2
  ${sudo[@]+"${sudo[@]}"} env DEBIAN_FRONTEND=noninteractive apt-get install --yes -qq --no-install-recommends "$@" >/dev/null
}
