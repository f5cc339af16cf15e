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
