# shellcheck shell=bash
# Sourced with $root set to the checkout. ensure_built leaves the programs in $published.
# shellcheck disable=SC2154

export DOTNET_CLI_TELEMETRY_OPTOUT=1 DOTNET_NOLOGO=1 MASSTRANSIT_USAGE_TELEMETRY=false

if ! command -v dotnet >/dev/null; then
  echo "error: Kilobid needs the .NET 10 SDK. Install it from https://dot.net and put dotnet on the PATH." >&2
  exit 3
fi

# A directory's own time changes when a file in it is added or removed.
is_current() {
  [[ -f $1/publish/built ]] &&
    [[ -z $(find "$root"/{apps,services,shared} "$root"/Directory.*.props -newer "$1/publish/built" -print -quit) ]]
}

ensure_built() {
  local artifacts=$root/artifacts
  if ! is_current "$artifacts" && [[ ! -w $artifacts && (-e $artifacts || ! -w $root) ]]; then
    # Someone else's checkout, or someone else's build: this user builds in their own cache.
    artifacts=${XDG_CACHE_HOME:-$HOME/.cache}/kilobid/build-$(cksum <<<"$root" | cut -d' ' -f1)
  fi

  published=$artifacts/publish/kilobid
  if is_current "$artifacts"; then return; fi

  mkdir -p "$artifacts/publish"
  (
    if command -v flock >/dev/null; then flock 9; fi
    if is_current "$artifacts"; then exit; fi
    echo "Building Kilobid. The first build takes a minute or two." >&2
    touch "$artifacts/publish/building"
    cd "$root" || exit
    # A compiler server halves the time. This one is our own, so that it can be stopped and nobody else's is.
    compiler=kilobid-$$
    trap 'dotnet "$(dotnet msbuild apps/Cli -getProperty:RoslynTargetsPath)/bincore/VBCSCompiler.dll" \
      "-pipename:$compiler" -shutdown >/dev/null 2>&1 || true' EXIT
    if ! dotnet publish apps/Cli --configuration Release --output "$published" --verbosity quiet -nodeReuse:false \
      "-p:SharedCompilationId=$compiler" "-p:ArtifactsPath=$artifacts" >&2 9>&-; then
      echo "error: The build failed. It needs the .NET 10 SDK and, the first time, access to NuGet." >&2
      exit 3
    fi
    mv "$artifacts/publish/building" "$artifacts/publish/built"
  ) 9>"$artifacts/publish/lock"
}
