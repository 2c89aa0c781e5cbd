#!/usr/bin/env bash
# scripts/boot.sh ends, and says why, whatever becomes of the virtual machine.
set -euo pipefail
here=$(dirname "$(readlink -f "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export PATH=$here:$PATH MACHINES=$work/machines

# expect UNDER-KVM UNDER-TCG LIMIT STATUS PATTERN: the pattern is for the whole output.
expect() {
  local status=0 output pid
  : >"$MACHINES"
  UNDER_KVM=$1 UNDER_TCG=$2 VKDMABUF_VM_SECONDS=$3 timeout 400 bash "$here/../../../scripts/boot.sh" \
    sh -c 'cat /sys/class/video4linux/video0/name; exit 5' </dev/null &>"$work/output" || status=$?
  output=$(<"$work/output")
  if [ "$status" != "$4" ] || [[ ! $output =~ $5 ]]; then
    echo "FAILED: with KVM that $1 and TCG that $2, status $status and not $4 with /$5/: $output"
    exit 1
  fi
  while read -r pid; do
    if kill -0 "$pid" 2>/dev/null; then echo "FAILED: $1, $2: a machine is still running" && exit 1; fi
  done <"$MACHINES"
}

expect hangs real 900 5 'KVM did not start the guest \(KVM internal error.*emulated.*vivid-000'
expect works refuses 60 7 '^$'
expect refuses works 60 7 'KVM did not start the guest \(failed to initialize\)'
expect refuses refuses 60 1 'machine did not start \(failed to initialize\)'
expect refuses is-silent 2 1 'machine did not start \(no sign of life after [0-9]+ s\)'
expect hangs-later works 2 1 'time limit, VKDMABUF_VM_SECONDS, is 2 s'
expect dies-later works 60 1 '^dev: the virtual machine stopped before the command ended$'
expect works works soon 1 'must be a number of seconds'
