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

# unpack DIRECTORY PACKAGE...: the packages' files, without what they depend on.
unpack() {
  local downloads deb
  downloads=$(mktemp -d)
  (cd "$downloads" && apt-get download "${@:2}")
  rm -rf "$1"
  for deb in "$downloads"/*.deb; do dpkg -x "$deb" "$1"; done
  rm -rf "$downloads"
}

# borrow PACKAGE PATH...: puts some of a package's files in their places, without what the rest of it
# depends on. If a later stage installs the package, dpkg takes them over.
borrow() {
  local files
  if [ "$(dpkg-query -Wf '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; then return; fi
  files=$(mktemp -d)
  unpack "$files" "$1"
  (cd "$files" && cp -a --parents "${@:2}" /)
}

# The release that Debian's kernel has now, as uname gives it.
current_kernel() {
  apt-cache depends linux-image-amd64 | sed -n 's/.*Depends: linux-image-//p'
}
