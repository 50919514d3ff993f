#!/bin/sh
# The `ndc-deno` of an image: the command line, plus `bake` and `health`. Each path ends in exec, so signals reach Deno.
set -eu

here=$(dirname "$(readlink -f "$0")")
record=/functions/.baked
flags="-A --no-config --no-lock --node-modules-dir=manual --unstable-no-legacy-abort"

# Changes when anything is mounted or copied over what the build in $1 was made from.
fingerprint() {
  find /functions/src "$HASURA_CONFIGURATION_DIRECTORY/" \
    \( -samefile "$1" -o -name node_modules -o -name .ndc-deno -o -name .data \) -prune -o -type f -print0 |
    LC_ALL=C sort -z | xargs -0 sha256sum | sha256sum
}

# Whether the build can stand in for `serve` with these flags. Sets $build.
can_use_build() {
  case "$(printf %s "${WATCH:-}" | tr A-Z a-z | tr -d '[:space:]')" in "" | 0 | false | no | off) ;; *) return 1 ;; esac
  for flag; do
    case "$flag" in --watch* | --configuration* | --functions* | -f | -f=* | --strict* | --ignore-scripts* | --help | -h) return 1 ;; esac
  done
  [ -f "$record" ] || return 1
  { read -r build && read -r baked; } < "$record"
  [ -f "$build/main.js" ] && [ "$(fingerprint "$build")" = "$baked" ] && return 0
  echo "The functions or the configuration are not those that were baked in, so the schema is inferred now." >&2
  return 1
}

case "${1:-serve}" in -*) [ "$1" = --help ] || [ "$1" = --version ] || set -- serve "$@" ;; esac
[ $# -gt 0 ] || set -- serve

case "$1" in
  bake)
    shift
    deno run $flags "$here/../dist/mod.js" build "$@"
    build=$(deno run $flags "$here/print_build_folder.js")
    printf '%s\n%s\n' "$build" "$(fingerprint "$build")" > "$record"
    exit
    ;;
  health) exec deno run $flags "$here/check_health.js" ;;
  serve) if can_use_build "$@"; then exec deno run -A "$build/main.js" "$@"; fi ;;
esac
exec deno run $flags "$here/../dist/mod.js" "$@"
