# shellcheck shell=bash
# Helpers for the stages in scripts/stages, which fill the development root. Each stage runs inside
# it as root, with the checkout at /mnt, and can be run again.
set -euo pipefail

# install_packages PACKAGE...
install_packages() {
  dpkg --configure -a || true # An interrupted run can leave packages that only apt can repair.
  apt-get update
  apt-get install -y --fix-broken
  apt-get install -y "$@"
  apt-get clean
}

# unpack DIRECTORY PACKAGE...: extracts the packages' files, without their dependencies.
unpack() {
  local downloads deb
  downloads=$(mktemp -d)
  (cd "$downloads" && apt-get download "${@:2}")
  rm -rf "$1"
  for deb in "$downloads"/*.deb; do dpkg -x "$deb" "$1"; done
  rm -rf "$downloads"
}

# borrow PACKAGE PATH...: installs some of a package's files, without the package's dependencies. If
# a later stage installs the package, dpkg takes the files over.
borrow() {
  local files
  if [ "$(dpkg-query -Wf '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; then return; fi
  files=$(mktemp -d)
  unpack "$files" "$1"
  (cd "$files" && cp -a --parents "${@:2}" /)
}

# download_source DIRECTORY PACKAGE: puts the upstream tarball of a source package into DIRECTORY.
# The list of source packages stays out of the root's own apt state.
download_source() {
  mkdir -p "$1"/{lists/partial,parts}
  sed -n 's/^deb \(.* trixie main\)$/deb-src \1/p' /etc/apt/sources.list >"$1/sources.list"
  local apt=(apt-get -o "Dir::Etc::SourceList=$1/sources.list" -o "Dir::Etc::SourceParts=$1/parts"
    -o "Dir::State::Lists=$1/lists" -o Dir::Cache::pkgcache= -o Dir::Cache::srcpkgcache=)
  "${apt[@]}" update --error-on=any
  (cd "$1" && "${apt[@]}" source --download-only --tar-only "$2")
}

# Prints the release of Debian's current kernel, as uname would.
current_kernel() {
  apt-cache depends linux-image-amd64 | sed -n 's/.*Depends: linux-image-//p'
}
