# shellcheck shell=sh
# install-postgres.sh DIRECTORY
# Unpacks PostgreSQL so that DIRECTORY/bin has its programs. It needs no privileges and installs nothing elsewhere.
set -eu
umask 022
target=$1
mkdir -p "$(dirname "$target")"
work=$(mktemp -d "$target.XXXXXX")
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
cd "$work"

# With lists and a cache of its own, apt downloads for any user.
from_apt() {
  command -v apt-get >/dev/null || return 1
  mkdir -p apt/lists/partial apt/archives/partial root bin
  set -- -qq -o "Dir::State::Lists=$work/apt/lists" -o "Dir::Cache=$work/apt" -o Debug::NoLocking=1
  apt-get "$@" update >&2 || return 1
  server=$(apt-cache "$@" depends postgresql | sed -n 's/.*Depends: \(postgresql-[0-9]*\)$/\1/p')
  apt-get "$@" install --yes --download-only --reinstall --no-install-recommends "$server" >&2 || return 1
  for package in apt/archives/*.deb; do dpkg-deb --extract "$package" root; done
  rm -rf apt
  libraries=$(cd root && for found in usr/lib/*-linux-gnu*; do printf '%s:' "$target/root/$found"; done)
  for program in initdb pg_ctl; do
    printf '#!/bin/sh\nLD_LIBRARY_PATH="%s" exec "%s" "$@"\n' \
      "${libraries%:}" "$target/root/usr/lib/postgresql/${server#postgresql-}/bin/$program" >"bin/$program"
    chmod +x "bin/$program"
  done
}

# conda-forge's programs hold their own path, so they are told where they will end up.
from_conda_forge() {
  command -v micromamba >/dev/null || return 1
  rm -rf apt root bin
  micromamba create --yes --quiet --root-prefix "$work/mamba" --prefix "$work/root" \
    --relocate-prefix "$target/root" --always-copy --override-channels --channel conda-forge postgresql >&2 || return 1
  rm -rf mamba
  chmod -R a+rX root
  ln -s root/bin bin
}

if ! from_apt && ! from_conda_forge; then
  echo "neither apt nor micromamba could fetch it" >&2
  exit 1
fi
if [ ! -d "$target" ]; then mv "$work" "$target"; fi
