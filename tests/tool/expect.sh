# shellcheck shell=bash
# Helpers for scripts that test commands. $output is a file with the output of the last command, and
# the folder $scratch is removed at exit.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
output=$scratch/output

# expect STATUS PATTERN CMD...: ends the script unless CMD exits with STATUS and prints PATTERN.
expect() {
  local status=0
  "${@:3}" >"$output" 2>&1 || status=$?
  if [ "$status" != "$1" ] || ! grep -qE -- "$2" "$output"; then
    echo "FAILED: ${*:3} gave status $status, and not $1 with /$2/:"
    tail -40 "$output"
    exit 1
  fi
}
