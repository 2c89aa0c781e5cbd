#!/usr/bin/env bash
# The libraries that the tests' own reference is checked against, and the benchmark's rivals.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages libzimg-dev libplacebo-dev libavfilter-dev
