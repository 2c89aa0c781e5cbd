#!/usr/bin/env bash
# The virtual display, codecs, converter and sensor that Debian's kernel leaves out.
# Follows: kernel
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages make libelf1t64

# The archive has the source of its current kernel only.
version=$(current_kernel)
[ -d "/usr/lib/modules/$version" ] || bash /mnt/scripts/stages/kernel.sh
series=$(cut -d. -f1,2 <<<"$version")

cd "$(mktemp -d)"
unpack debs "linux-source-$series" "linux-headers-$version" "linux-headers-${version%-amd64}-common" \
  "linux-kbuild-${version%-amd64}"
headers=$PWD/debs/usr/src/linux-headers-$version
sed -i "s|/usr/src/|$PWD/debs/usr/src/|" "$headers/Makefile"

mkdir drivers
xz -dc -T0 "debs/usr/src/linux-source-$series.tar.xz" |
  tar -x -C drivers --wildcards --transform 's,.*/\(gpu/drm\|test-drivers\|v4l2-core\)/,,' \
    '*/drivers/gpu/drm/vkms' '*/drivers/media/test-drivers/'{visl,vicodec,vimc,vim2m.c} \
    '*/drivers/media/v4l2-core/v4l2-mem2mem.c'
sed -i 's/\(define TRACE_INCLUDE_PATH\) .*/\1 ./' drivers/visl/visl-trace-*.h
cat >drivers/Kbuild <<'KBUILD'
obj-m := vkms/ visl/ vicodec/ vimc/ vim2m.o v4l2-mem2mem.o
subdir-ccflags-y := -I$(src)/visl -g0
KBUILD
make -s -j"$(nproc)" -C "$headers" M="$PWD/drivers" CONFIG_DEBUG_INFO_BTF_MODULES= \
  CONFIG_{DRM_VKMS,VIDEO_VISL,VIDEO_VICODEC,VIDEO_VIMC}=m modules

find drivers -name '*.ko' -exec install -Dm644 -t "/usr/lib/modules/$version/updates" {} +
depmod "$version"
