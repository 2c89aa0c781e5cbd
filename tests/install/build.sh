#!/usr/bin/env bash
# Builds and checks the last commit as a clone, a tarball, a subproject, a static plugin, an
# installation with the examples built against it, and Debian packages. It runs in the development
# root, and its argument is an empty folder to work in.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"
cd "$1"
trap 'echo "failed: $BASH_COMMAND" >&2' ERR

quietly() { "$@" >log 2>&1 || { tail -50 log && false; }; }
# near "R G B A" "R G B A": succeeds if the two colours are within two levels of each other.
near() {
  awk -v got="$1" -v wanted="$2" 'BEGIN { if (split(got, a) != split(wanted, b)) exit 1
    for (i in b) if ((a[i] - b[i]) ^ 2 > 4) exit 1 }' || { echo "got $1, not $2" && false; }
}

say "A clone and its tarball"
quietly git -c safe.directory='*' clone "file://$checkout" clone
quietly meson setup dist clone -Dtests=disabled
quietly meson dist -C dist --no-tests
unpack() { mkdir -p "$1" && tar -xf dist/meson-dist/*.tar.xz -C "$1" --strip-components=1; }

say "A compiler that is too old"
if CXX=g++-12 meson setup too-old clone >log 2>&1; then false; fi
grep -q 'GCC 12.* is too old' log

say "As a subproject, with the oldest clang, and installed"
cp -r clone/tests/install/subproject application
cp clone/examples/*.[ch] application
unpack application/subprojects/gst-vkdmabuf
CC=clang-17 CXX=clang++-17 quietly meson setup application/build application --prefix "$PWD/prefix" \
  --libdir lib "${unity[@]}" -Dgst-vkdmabuf:werror=true -Dgst-vkdmabuf:tests=disabled
quietly meson install -C application/build
c++ -shared -fPIC clone/tests/support/fake_udmabuf.cpp -o fake-udmabuf.so

say "As a static plugin, with the oldest GCC"
CC=gcc-13 CXX=g++-13 quietly meson setup static clone --prefix "$PWD/static-prefix" --libdir lib \
  --default-library static "${unity[@]}" -Dwerror=true -Dtests=disabled
quietly meson install -C static
# Debian has no static GStreamer, so pkg-config runs without --static, and only the plugin is linked
# statically.
static_flags() { PKG_CONFIG_PATH=static-prefix/lib/gstreamer-1.0/pkgconfig pkg-config "$1" gstvkdmabuf; }
read -ra flags <<<"$(static_flags --cflags) $(static_flags --libs)"
quietly cc clone/tests/install/static.c "${flags[@]}" -o static-program

say "Debian packages"
unpack package
(cd package && DEB_BUILD_OPTIONS='noopt noautodbgsym' DEB_CXXFLAGS_STRIP=-g quietly dpkg-buildpackage -b -us -uc)

export LD_PRELOAD=$PWD/fake-udmabuf.so VK_DRIVER_FILES=/usr/share/vulkan/icd.d/lvp_icd.json
export GST_PLUGIN_PATH=$PWD/prefix/lib/gstreamer-1.0 GST_REGISTRY=$PWD/registry.bin
export PATH=$PWD/prefix/bin:$PATH PKG_CONFIG_PATH=$PWD/prefix/lib/pkgconfig
source='videotestsrc num-buffers=3 pattern=solid-color foreground-color=0xff336699'
near "$(application/build/camera "$source" | tail -1 | cut -d: -f2)" '51 102 153 255'

GST_PLUGIN_PATH='' GST_REGISTRY=$PWD/static-registry.bin ./static-program \
  "$source ! video/x-raw,format=NV12 ! vkdmabufconvert ! video/x-raw,format=RGBA ! filesink location=frames"
near "$(head -c 4 frames | od -An -tu1)" '51 102 153 255'

say "The installation, with no source tree left"
cp -r clone/examples examples
cp clone/tests/install/check.sh .
rm -rf clone dist application package static
bash check.sh
test -f prefix/share/man/man1/gst-vkdmabuf-info.1
diff <(nm -D --defined-only prefix/lib/libgstvkdmabuf-1.0.so | awk '{ print $3 }' | sort) \
  <(grep -v '^ \*\|^/\*' prefix/include/gstreamer-1.0/gst/vkdmabuf/vkdmabuf.h |
    grep -oP 'gst_vkdmabuf_\w+(?=\()' | sort -u)

say "A program that calls Vulkan, with nothing but our .pc file"
read -ra flags <<<"$(pkg-config --cflags --libs gstreamer-vkdmabuf-1.0)"
quietly cc -shared -fPIC -Wl,--no-undefined examples/engine.c "${flags[@]}" -o engine.so

say "The examples, under the validation layer"
quietly meson setup examples/build examples -Dwerror=true
quietly ninja -C examples/build
read -ra words <<<"$source ! vp8enc ! webmmux ! filesink location=clip.webm"
gst-launch-1.0 -q --no-fault "${words[@]}"
export LD_LIBRARY_PATH=$PWD/prefix/lib
# The stable lavapipe leaves format features blank in a way that misleads the layer.
export VK_DRIVER_FILES=/opt/mesa/usr/share/vulkan/icd.d/lvp_icd.json
validated() {
  VK_INSTANCE_LAYERS=VK_LAYER_KHRONOS_validation VK_KHRONOS_VALIDATION_VALIDATE_SYNC=true "$@" >log 2>&1 &&
    ! grep -q Validation log && return
  cat log && false
}
validated examples/build/camera "$source ! video/x-raw,format=NV12 ! vkdmabufupload ! vkdmabufdownload"
near "$(tail -1 log | cut -d: -f2)" '51 102 153 255'
validated examples/build/render 'filesink location=frames'
near "$(head -c 4 frames | od -An -tu1)" '255 0 0 255'
near "$(tail -c 4 frames | od -An -tu1)" '0 0 255 255'
G_DEBUG=fatal-warnings validated examples/build/render 'fakevideosink sync=false'
validated examples/build/adopt "file://$PWD/clip.webm"
near "$(tail -1 log | cut -d: -f2)" '51 102 153 255'
