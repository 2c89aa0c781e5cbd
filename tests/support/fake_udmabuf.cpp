// Preloaded where the kernel has no /dev/udmabuf, which lavapipe needs before it offers dmabufs.
// The "dmabuf" is then the memfd itself: real pixels, but no fences and no sync ioctls.
#undef _FILE_OFFSET_BITS
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <linux/udmabuf.h>
#include <sys/ioctl.h>

#include <cerrno>
#include <cstdarg>
#include <cstring>

namespace {

int open_or_pretend(const char* symbol, const char* path, int flags, va_list arguments) {
  const auto real = reinterpret_cast<int (*)(const char*, int, ...)>(dlsym(RTLD_NEXT, symbol));
  const bool has_mode = (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE;
  const int fd = real(path, flags, has_mode ? va_arg(arguments, mode_t) : 0);
  return fd < 0 && std::strcmp(path, "/dev/udmabuf") == 0 ? real("/dev/null", flags) : fd;
}

}  // namespace

extern "C" int open(const char* path, int flags, ...) {
  va_list arguments;
  va_start(arguments, flags);
  const int fd = open_or_pretend("open", path, flags, arguments);
  va_end(arguments);
  return fd;
}

extern "C" int open64(const char* path, int flags, ...) {
  va_list arguments;
  va_start(arguments, flags);
  const int fd = open_or_pretend("open64", path, flags, arguments);
  va_end(arguments);
  return fd;
}

extern "C" int ioctl(int fd, unsigned long request, ...) noexcept {
  static const auto real =
      reinterpret_cast<int (*)(int, unsigned long, ...)>(dlsym(RTLD_NEXT, "ioctl"));
  va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  const int result = real(fd, request, argument);
  if (result == 0 || request != UDMABUF_CREATE || errno != ENOTTY) return result;
  return fcntl(static_cast<int>(static_cast<udmabuf_create*>(argument)->memfd), F_DUPFD_CLOEXEC, 0);
}
