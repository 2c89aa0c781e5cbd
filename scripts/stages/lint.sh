#!/usr/bin/env bash
# The linters.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages git clang-format clang-tidy shellcheck mypy
