#!/usr/bin/env bash
# Two libraries that the tests' own reference is checked against.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages libzimg-dev libplacebo-dev
