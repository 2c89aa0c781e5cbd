// This is preloaded into the PipeWire daemon, to make the camera's dmabufs writable. PipeWire
// exports them read-only. A GPU's driver can import those, but lavapipe cannot, because it maps
// them for writing.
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
