#!/usr/bin/env bash
# A second compiler, with libFuzzer.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages clang libclang-rt-dev
