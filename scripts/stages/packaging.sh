#!/usr/bin/env bash
# What makes a tarball and Debian packages, the oldest compilers that work, and one that does not.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

# dpkg-buildpackage wants the build dependencies installed, and not just borrowed.
install_packages git xz-utils build-essential debhelper libgstreamer-plugins-bad1.0-dev \
  g++-12 g++-13 clang-17
