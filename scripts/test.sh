#!/usr/bin/env bash
# Runs tiers of tests. A tier that cannot start counts as a failure.
# shellcheck source=scripts/root.sh
source "$(dirname "$0")/root.sh"

# What each tier needs from scripts/stages, after "build".
declare -A stages_of=(
  [unit]=''
  [pipeline]='test mesa'
  [formats]='test mesa references suites'
  [profiles]='test mesa'
  [tool]='test mesa'
  [release]='test mesa demo toolkits'
  [window]='test mesa desktops'
  [examples]='test mesa demo desktops toolkits'
  [vendor]='test mesa intel swiftshader'
  [kernel]='test kernel modules neighbours'
  [arm]='arm'
  [asan]='test mesa desktops'
  [tsan]='test mesa desktops'
  [fuzz]='clang'
  [install]='test mesa packaging'
)

[ $# -gt 0 ] || set -- unit pipeline formats profiles tool release window examples vendor kernel arm
stages=(build)
suites=()
others=()
for tier; do
  [ -n "${stages_of[${tier:-none}]+known}" ] || die "there is no tier \"$tier\"; see ./dev --help"
  read -ra more <<<"${stages_of[$tier]}"
  stages+=("${more[@]}")
  case $tier in
    arm | asan | tsan | fuzz | install) others+=("$tier") ;;
    *) suites+=(--suite "$tier") ;;
  esac
done
ensure_root "${stages[@]}"

passed=0
failed=0

# meson_tier BUILD TARGET [MESON TEST OPTION...]: BUILD is the end of a build_* function's name.
meson_tier() {
  local report=$builds/$1/meson-logs/testlog.junit.xml status=0 cases=0 bad=0
  rm -f "$report"
  # shellcheck disable=SC2016 # The inner shell expands these.
  in_root bash -c 'source "$0" && "build_$1" "$2" &&
    meson test -C "$builds/$1" --no-rebuild --print-errorlogs "${@:3}"' \
    "$checkout/scripts/common.sh" "$@" || status=$?
  if [ -f "$report" ]; then
    cases=$(grep -o '<testcase ' "$report" | wc -l)
    bad=$(tr -d '\n' <"$report" | sed 's/<testcase /\n&/g' | grep -cE '^<testcase .*<(failure|error|skipped)' || true)
  fi
  passed=$((passed + cases - bad))
  # A crash or a sanitizer's report can leave no failed case behind.
  if [ "$bad" = 0 ] && { [ $status != 0 ] || [ "$cases" = 0 ]; }; then bad=1; fi
  failed=$((failed + bad))
}

script_tier() {
  if "$@"; then passed=$((passed + 1)); else failed=$((failed + 1)); fi
}

if [ ${#suites[@]} -gt 0 ]; then meson_tier default all "${suites[@]}"; fi
for tier in "${others[@]}"; do
  case $tier in
    arm)
      meson_tier arm64 meson-test-prereq
      meson_tier armhf meson-test-prereq
      ;;
    asan) meson_tier asan meson-test-prereq --suite unit --suite pipeline --suite window ;;
    tsan) meson_tier tsan meson-test-prereq --suite threads --suite window ;;
    fuzz) script_tier in_root bash "$checkout/tests/fuzz/run.sh" ;;
    install) script_tier bash "$checkout/tests/install/run.sh" ;;
  esac
done

echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
