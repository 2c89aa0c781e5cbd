#!/usr/bin/env bash
# Runs a command on Debian's kernel in QEMU, with this root, folder and environment. Needs no KVM.
set -euo pipefail

exchange=$(mktemp -d)
trap 'rm -rf "$exchange"' EXIT
cp "$(dirname "$0")/guest.sh" "$exchange/init"

# Scanning the plugins takes seconds here and minutes in there.
guest_registry=${GST_REGISTRY:?}.vm
GST_REGISTRY=$guest_registry gst-inspect-1.0 vkdmabufupload >/dev/null
{
  # The guest has real dmabufs, and needs no stand-in.
  (unset LD_PRELOAD && GST_REGISTRY=$guest_registry && export -p)
  printf 'cd %q\n' "$PWD"
  printf '%q ' "$@"
  # The console is a terminal, but the command should see one only if our output is.
  # shellcheck disable=SC2016 # The guest expands it.
  [ -t 3 ] || echo '2>&1 | cat; exit "${PIPESTATUS[0]}"'
} 3>&1 >"$exchange/command"

accelerator=tcg
if [ -w /dev/kvm ]; then accelerator=kvm:tcg; fi
qemu-system-x86_64 -machine "accel=$accelerator" -cpu max -smp 2 -m 3G -nic none -display none \
  -vga none -serial stdio -no-reboot -kernel /opt/kernel/vmlinuz -initrd /opt/kernel/initramfs \
  -virtfs local,path=/,mount_tag=root,security_model=none,multidevs=remap \
  -append "console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off guest_init=$exchange/init"

if [ ! -s "$exchange/status" ]; then
  echo "dev: the virtual machine stopped before the command ended" >&2
  exit 1
fi
exit "$(cat "$exchange/status")"
