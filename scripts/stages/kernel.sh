#!/usr/bin/env bash
# QEMU and Debian's kernel, with an initramfs that only mounts the root over 9p.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

install_packages qemu-system-x86 busybox-static kmod cpio xz-utils

version=$(current_kernel)
if [ ! -f /opt/kernel/vmlinuz ] || [ ! -d "/usr/lib/modules/$version" ]; then
  rm -rf /usr/lib/modules
  unpack /opt/kernel "linux-image-$version"
  mv /opt/kernel/usr/lib/modules /usr/lib/modules
  depmod "$version"
  mv "/opt/kernel/boot/vmlinuz-$version" /opt/kernel/vmlinuz
fi

initramfs=$(mktemp -d)
mkdir "$initramfs"/{modules,root}
cp /usr/bin/busybox "$initramfs"
order=10
for module in $(modprobe -S "$version" -aD virtio_pci 9pnet_virtio 9p |
  awk '$1 == "insmod" && !seen[$2]++ { print $2 }'); do
  xz -dcf "$module" >"$initramfs/modules/$order.ko"
  order=$((order + 1))
done
cat >"$initramfs/init" <<'INIT'
#!/busybox sh
for module in /modules/*; do /busybox insmod "$module"; done
# The root belongs to whoever made it, so a setuid program would stop being root.
/busybox mount -t 9p -o nosuid,trans=virtio,msize=512000,cache=loose root /root
exec /busybox switch_root /root /usr/bin/bash "$guest_init"
INIT
chmod +x "$initramfs/init"
(cd "$initramfs" && find . | cpio --quiet -o -H newc) >/opt/kernel/initramfs
