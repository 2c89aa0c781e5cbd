#!/usr/bin/env bash
# What makes a tarball and Debian packages.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

# dpkg-buildpackage wants the build dependencies installed, and not just borrowed.
install_packages git xz-utils build-essential debhelper libgstreamer-plugins-bad1.0-dev
