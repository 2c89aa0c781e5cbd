#!/usr/bin/env bash
# Intel's VA driver, and the drm-shim that lets it and Intel's Vulkan drivers run with no GPU.
# Debian builds no shim for Intel, so this builds one from Debian's source package of Mesa.
# shellcheck source=scripts/provision.sh
source /mnt/scripts/provision.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

unpack_mesa() {
  download_source "$work" mesa
  mkdir "$work/mesa"
  tar -xf "$work"/mesa_*.orig.tar.?z -C "$work/mesa" --strip-components=1 --no-same-owner \
    --wildcards --no-wildcards-match-slash 'mesa-*/'{include,src/{c11,compiler,drm-shim,intel,util}}
}

build_shim() {
  cd "$work/mesa/src/intel/dev"
  python3 gen_wa_helpers.py mesa_defs.json intel_wa.h intel_wa.c
  python3 intel_device_info_gen_h.py intel_device_info_gen.h
  cd "$work/mesa/src"
  local libdrm
  read -ra libdrm <<<"$(pkgconf --cflags libdrm)"
  local sources=(
    drm-shim/*.c intel/tools/intel_noop_drm_shim.c c11/impl/threads_posix.c
    intel/dev/{intel_wa,intel_device_info,i915/intel_device_info}.c
    util/{anon_file,futex,hash_table,log,os_misc,ralloc,set,simple_mtx}.c
    util/{u_call_once,u_debug,u_process,vma}.c
  )
  local defines=(
    -D_GNU_SOURCE -DNDEBUG -DHAVE_{PTHREAD,STRUCT_TIMESPEC,LIBDRM,ENDIAN_H,LINUX_FUTEX_H}
    -DHAVE_{MEMFD_CREATE,SECURE_GETENV,FUNC_ATTRIBUTE_VISIBILITY,PROGRAM_INVOCATION_NAME}
    # Devices are chosen by name, so the loader of their JSON descriptions is left out.
    -DINTEL_DEVICE_INFO_SERIALIZE_H '-Dintel_device_info_from_json(...)=0'
  )
  # Collecting unused sections drops the functions that need the rest of Mesa.
  gcc -shared -fPIC -O1 -w -fvisibility=hidden -ffunction-sections -Wl,--gc-sections,--no-undefined \
    "${defines[@]}" -I../include -I. -Iintel -Iintel/dev "${libdrm[@]}" "${sources[@]}" \
    -o "$work/shim.so"
  install -D -m 644 "$work/shim.so" /opt/intel/libintel_noop_drm_shim.so
}

# The "bad" plugins have the VA elements, and the "ugly" ones x264 to make clips for them.
install_packages intel-media-va-driver gstreamer1.0-plugins-{bad,ugly} \
  gcc libc6-dev libdrm-dev pkgconf python3-mako xz-utils
unpack_mesa
build_shim
