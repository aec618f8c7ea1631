# shellcheck shell=bash
# What the scripts in this directory share. Reading it moves to the root of the repository.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

mkdir -p "${CARGO_TARGET_DIR:-target}"
target=$(cd "${CARGO_TARGET_DIR:-target}" && pwd)

# Tools that are installed for this project alone.
tools=$target/tools
PATH=$PATH:$tools/bin

step() {
  echo "==> $*"
  "$@"
}

has() {
  command -v "$1" >/dev/null
}

fail() {
  echo "error: $*" >&2
  exit 1
}

# Installs those of these Debian packages that are missing.
apt_install() {
  has apt-get || fail "please install: $*"
  local package missing=() as_root=(env DEBIAN_FRONTEND=noninteractive)
  for package; do
    [[ $(dpkg-query --show --showformat '${Status}' "$package" 2>&1) == "install ok installed" ]] || missing+=("$package")
  done
  [ ${#missing[@]} != 0 ] || return 0
  [ "$(id -u)" = 0 ] || as_root=(sudo "${as_root[@]}")
  step "${as_root[@]}" apt-get update -qq
  step "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# Installs packages of conda-forge in the directory $tools/$1, unless it is there.
conda_install() {
  local directory=$tools/$1
  shift
  [ -d "$directory/bin" ] || step micromamba create --yes --quiet --prefix "$directory" --channel conda-forge "$@"
}
