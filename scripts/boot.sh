#!/usr/bin/env bash
# Runs a command on Debian's kernel in QEMU, with this root, folder and environment. Needs no KVM.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

limit=${VKDMABUF_VM_SECONDS:-3600}
[[ $limit =~ ^[1-9][0-9]*$ ]] || die "VKDMABUF_VM_SECONDS must be a number of seconds, not \"$limit\""

exchange=$(mktemp -d)
machine=
stop_machine() {
  if [ -n "$machine" ]; then kill "$machine" 2>/dev/null && wait "$machine"; fi || true
  machine=
}
trap 'stop_machine; rm -rf "$exchange"' EXIT
cp "$(dirname "$0")/guest.sh" "$exchange/init"

# Build the guest's registry here, where scanning the plugins takes seconds and not minutes.
guest_registry=${GST_REGISTRY:?}.vm
GST_REGISTRY=$guest_registry gst-inspect-1.0 vkdmabufupload >/dev/null
{
  # The guest has real dmabufs, so it does not need the preloaded fake udmabuf.
  (unset LD_PRELOAD && GST_REGISTRY=$guest_registry && export -p)
  printf 'cd %q\n' "$PWD"
  printf '%q ' "$@"
  # The console is a terminal, but the command should see one only if our output is.
  # shellcheck disable=SC2016 # The guest expands it.
  [ -t 3 ] || echo '2>&1 | cat; exit "${PIPESTATUS[0]}"'
} 3>&1 >"$exchange/command"

# This mode is for vkms, whose default of 1024x768 at 60 Hz is too much for an emulated CPU.
screen=video=Virtual-1:400x240@20

# start_machine ACCELERATOR SECONDS: fails, with the reason in $why, unless the guest is up in that time.
start_machine() {
  local deadline=$((SECONDS + $2))
  timeout --foreground --kill-after=3 "$limit" \
    qemu-system-x86_64 -accel "$1" -cpu max -smp 2 -m 3G -nic none -display none \
    -vga none -serial stdio -no-reboot -kernel /opt/kernel/vmlinuz -initrd /opt/kernel/initramfs \
    -virtfs local,path=/,mount_tag=root,security_model=none,multidevs=remap \
    -append "console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off $screen guest_init=$exchange/init" \
    <&0 2>"$exchange/log" &
  machine=$!
  while [ ! -e "$exchange/up" ] && [ $SECONDS -lt $deadline ] && kill -0 $machine 2>/dev/null; do
    sleep 0.2
  done
  if [ -e "$exchange/up" ]; then return; fi
  why=$(head -1 "$exchange/log")
  why=${why:-no sign of life after $((SECONDS + $2 - deadline)) s}
  stop_machine
  rm -f "$exchange/up"
  return 1
}

# On some hosts /dev/kvm opens but cannot run a guest. QEMU then waits for ever, and does not go on to
# its next accelerator.
if ! start_machine kvm 10; then
  say "KVM did not start the guest ($why), so the CPU will be emulated."
  start_machine tcg 300 || die "the virtual machine did not start ($why)"
fi

ended=0
wait "$machine" || ended=$?
machine=
if [ -s "$exchange/status" ]; then exit "$(cat "$exchange/status")"; fi
cat "$exchange/log" >&2
case $ended in
  124 | 137) die "the virtual machine was killed; its time limit, VKDMABUF_VM_SECONDS, is $limit s" ;;
  *) die "the virtual machine stopped before the command ended" ;;
esac
