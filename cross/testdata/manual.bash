# The programs that the manual's shell blocks call. What needs a board, a network or minutes has a stand-in.
# CHECKOUT names the repository.
set -u

fail() {
  echo "$*" >&2
  return 1
}

# Two frames will do. A camera's line must get as far as opening the device, which is absent.
handtrack-demo() {
  local args=() camera= messages
  while (($#)); do
    case $1 in
    --camera) args+=("$1" ./video0) && camera=yes && shift ;;
    --serve) args+=("$1" 127.0.0.1:0) && shift ;;
    --hold) ;;
    *) args+=("$1") ;;
    esac
    shift
  done
  [[ ${args[0]:-} == cameras ]] || args+=(--frames 2)
  if [[ -z $camera ]]; then
    command handtrack-demo "${args[@]}"
  else
    messages=$(command handtrack-demo "${args[@]}" 2>&1)
    [[ $messages == *'is the camera plugged in?'* ]] || fail "$messages"
  fi
}

fit32() {
  if [[ $1 == bench ]]; then command fit32 "$@" --time 0; else command fit32 "$@"; fi
}

go() {
  case $1:${2:-} in
  run:./cmd/*) "${2##*/}" "${@:3}" ;;
  run:./bench/*) has_flags "$(command go -C "$CHECKOUT" run "$2" -h 2>&1)" "${@:3}" ;;
  run:./examples/*) command go -C "$CHECKOUT" "$@" ;;
  test:*) has_tests "${@:2}" ;;
  generate:*) command go -C "$CHECKOUT" generate -n "${@:2}" ;;
  install:./*) GOBIN=$PWD/installed command go -C "$CHECKOUT" "$@" ;;
  mod:init) command go "$@" ;;
  mod:*) { [[ -e go.mod ]] || command go mod init user; } && GOPROXY=off command go "$@" ;;
  *) fail "no stand-in for go $*" ;;
  esac
}

# has_flags HELP ARG... checks that a program's help names each flag.
has_flags() {
  [[ $1 == Usage:* ]] || fail "$1" || return
  for arg in "${@:2}"; do
    [[ $arg != --* || $1 == *"  ${arg#-}"* ]] || fail "there is no flag $arg" || return
  done
}

# has_tests takes the arguments of go test, and checks that they select something. CI runs the tests themselves.
has_tests() {
  local module=$CHECKOUT pattern=. packages=() folders folder
  while (($#)); do
    case $1 in
    -C) module+=/$2 && shift ;;
    -run | -bench | -fuzz) [[ $2 == NONE || $2 == '^$' ]] || pattern=${2%%/*} && shift ;;
    .*) packages+=("$1") ;;
    esac
    shift
  done
  folders=$(command go -C "$module" list -f '{{.Dir}}' "${packages[@]}") || return
  while read -r folder; do
    grep -ohsP '^func \K(Test|Benchmark|Example|Fuzz)\w*' "$folder"/*_test.go
  done <<<"$folders" | grep -E -- "$pattern" >/dev/null || fail "no test matches $pattern"
}

# makefile_linux_test.go runs the targets.
make() {
  [[ $1 == -C ]] || fail "make needs -C" || return
  for arg in "${@:3}"; do
    [[ $arg == *=* ]] || grep -qE "^\.PHONY:.* $arg( |$)" "$CHECKOUT/$2/Makefile" || fail "there is no target $arg" || return
  done
}

ssh() {
  while (($#)) && [[ $1 != fit32/* ]]; do shift; done
  "${1#fit32/}" "${@:2}"
}

# As on a Raspberry Pi 5, rows are padded to 128 bytes.
rpicam-vid() {
  [[ $* =~ --width\ ([0-9]+)\ --height\ ([0-9]+) ]] || return
  local width=${BASH_REMATCH[1]} height=${BASH_REMATCH[2]}
  ffmpeg -v error -f lavfi -i "testsrc=size=${width}x$height" -vf "pad=$(((width + 127) / 128 * 128)):$height" \
    -frames:v 2 -f rawvideo -pix_fmt yuv420p -
}

python() {
  [[ $1 == -m ]] || PYTHONPATH=$CHECKOUT/cross/testdata/makers "$PYTHON" -B "$CHECKOUT/$1" "${@:2}"
}

# These fetch and install what the stand-ins replace.
pip() { :; }
wget() { :; }
source() { :; }
apt-get() { :; }
apt() { :; }
sudo() { "$@"; }
