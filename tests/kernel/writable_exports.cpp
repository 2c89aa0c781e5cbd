// Preloaded into the PipeWire daemon. It exports a camera's dmabufs read-only, which a GPU's driver
// imports and lavapipe, which maps them for writing, does not.
#include <dlfcn.h>
#include <fcntl.h>
#include <linux/videodev2.h>

#include <cstdarg>
#include <cstdint>

// NOLINTNEXTLINE(cert-dcl50-cpp): it is libc's signature.
extern "C" int ioctl(int fd, unsigned long request, ...) {
  static const auto next = reinterpret_cast<decltype(&ioctl)>(dlsym(RTLD_NEXT, "ioctl"));
  va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  // PipeWire passes the request through an int.
  if (static_cast<uint32_t>(request) == VIDIOC_EXPBUF)
    static_cast<v4l2_exportbuffer*>(argument)->flags |= O_RDWR;
  return next(fd, request, argument);
}
