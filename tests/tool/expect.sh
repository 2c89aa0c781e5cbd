# shellcheck shell=bash
# For tests of commands. The last command's output stays in $output, and $scratch goes at exit.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
output=$scratch/output

# expect STATUS PATTERN CMD...
expect() {
  local status=0
  "${@:3}" >"$output" 2>&1 || status=$?
  if [ "$status" != "$1" ] || ! grep -qE -- "$2" "$output"; then
    echo "FAILED: ${*:3} gave status $status, and not $1 with /$2/:"
    tail -40 "$output"
    exit 1
  fi
}
