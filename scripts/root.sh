# shellcheck shell=bash
# The Debian 13 root that holds the toolchain, the drivers and the test kernel.
# shellcheck source=scripts/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

root=$cache/root

has_root_architecture() { [ "$(uname -m)" = x86_64 ]; }

# dpkg gives files to several users, so an ordinary user needs a namespace with a range of ids.
as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else unshare --map-auto --map-root-user "$@"; fi
}

# administer ROOT CMD...: runs CMD as root inside a writable ROOT, with the network.
administer() {
  as_root bwrap --bind "$1" / --dev /dev --proc /proc --perms 1777 --tmpfs /tmp \
    --ro-bind /etc/resolv.conf /etc/resolv.conf --ro-bind "$checkout" /mnt --chdir / \
    --setenv DEBIAN_FRONTEND noninteractive --setenv LC_ALL C.UTF-8 --unsetenv TMPDIR \
    --setenv PATH /usr/sbin:/usr/bin --die-with-parent "${@:2}"
}

install_host_tools() {
  local sudo=() tools=(mmdebstrap bubblewrap uidmap debian-archive-keyring)
  if command -v mmdebstrap bwrap newuidmap | wc -l | grep -qx 3; then return; fi
  command -v apt-get >/dev/null || die "install these first: ${tools[*]}"
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  say "Installing on this machine: ${tools[*]}"
  "${sudo[@]}" apt-get update
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y "${tools[@]}"
}

# bootstrap DIRECTORY: a minimal Debian 13.
bootstrap() {
  as_root rm -rf "$1"
  as_root mmdebstrap --mode=root --variant=apt --skip=chroot/mount,check/canmount,setup/mknod \
    --skip=cleanup/apt/lists --aptopt='Acquire::Languages "none"' \
    --dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/doc/*' \
    --aptopt='APT::Sandbox::User "root"' --aptopt='APT::Install-Recommends "false"' \
    --aptopt='Acquire::Retries "3"' trixie "$1"
}

# stage NAME VERSION CMD...: runs CMD unless this VERSION of the stage has finished.
stage() {
  local stamp=$cache/stages/$1 script
  if [ "$(cat "$stamp" 2>/dev/null)" = "$2" ]; then return; fi
  say "Setting up \"$1\" in the Debian 13 root at $root"
  rm -f "$stamp"
  # A stage with a "Follows:" line builds on the stage that it names, so it must run again too.
  for script in "$checkout"/scripts/stages/*.sh; do
    if grep -qx "# Follows: $1" "$script"; then rm -f "$cache/stages/$(basename "$script" .sh)"; fi
  done
  date +%s.%N >"$cache/state/root-changed"
  "${@:3}" >&2
  echo "$2" >"$stamp"
}

# ensure_root STAGE...: creates the root, and runs the named scripts from scripts/stages in it.
ensure_root() {
  local name
  has_root_architecture ||
    die "the development root is x86-64 only. Here, use ./dev run, or test as docs/testing.md says under \"On your own GPU\""
  install_host_tools >&2
  [ -d "$root" ] || rm -rf "$cache/stages"
  mkdir -p "$cache/stages" "$cache/state"
  (
    flock 9
    stage base 1 bootstrap "$root"
    for name; do
      stage "$name" "$(cksum <"$checkout/scripts/stages/$name.sh")" \
        administer "$root" bash "/mnt/scripts/stages/$name.sh"
    done
  ) 9>"$cache/lock"
}

# in_root CMD...: runs CMD in the root, which is read-only but for the checkout and the caches.
in_root() {
  local mounts=() entry directory=$checkout
  for entry in usr etc opt var; do mounts+=(--ro-bind "$root/$entry" "/$entry"); done
  for entry in bin sbin lib lib64; do mounts+=(--symlink "usr/$entry" "/$entry"); done
  case "$PWD/" in "$checkout"/* | /tmp/*) directory=$PWD ;; esac
  bwrap "${mounts[@]}" --dev /dev --dev-bind-try /dev/kvm /dev/kvm --proc /proc \
    --ro-bind /sys /sys --dir /run --bind /tmp /tmp --bind "$cache/state" /var/cache \
    --bind "$checkout" "$checkout" --chdir "$directory" --die-with-parent \
    --setenv VKDMABUF_DEV_ROOT 1 --setenv HOME /var/cache --setenv XDG_CACHE_HOME /var/cache \
    --setenv PATH /usr/sbin:/usr/bin --setenv LC_ALL C.UTF-8 --unsetenv TMPDIR \
    --unsetenv DISPLAY --unsetenv WAYLAND_DISPLAY --setenv XDG_RUNTIME_DIR /run "$@"
}

# enter_root "STAGE..." "$@": restarts the calling script inside the root, unless it is there already.
enter_root() {
  local stages
  if [ -n "${VKDMABUF_DEV_ROOT-}" ]; then return; fi
  read -ra stages <<<"$1"
  ensure_root "${stages[@]}"
  in_root bash "$0" "${@:2}"
  exit
}

# use_build NAME: points GStreamer at that build. It selects the stable lavapipe, unless the caller
# has chosen a driver.
use_build() {
  export GST_PLUGIN_PATH=$builds/$1/ext/vkdmabuf
  export GST_REGISTRY=$builds/$1/registry.bin
  export PATH=$builds/$1/tools:$PATH
  export VK_DRIVER_FILES=${VK_DRIVER_FILES:-/usr/share/vulkan/icd.d/lvp_icd.json}
}
