// Preloaded ahead of Mesa's amdgpu drm-shim, which lacks the two PRIME ioctls. An export is a memfd
// of the object's size, and an import is a new object of the fd's size. No pixels travel.
#include <amdgpu_drm.h>
#include <dlfcn.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdarg>
#include <map>
#include <mutex>

namespace {

int real_ioctl(int fd, unsigned long request, void* argument) {
  static const auto real =
      reinterpret_cast<int (*)(int, unsigned long, ...)>(dlsym(RTLD_NEXT, "ioctl"));
  return real(fd, request, argument);
}

std::mutex mutex;
std::map<uint32_t, uint64_t> sizes;

int create_object(int fd, drm_amdgpu_gem_create& object) {
  const uint64_t size = object.in.bo_size;
  const int result = real_ioctl(fd, DRM_IOCTL_AMDGPU_GEM_CREATE, &object);
  const std::scoped_lock lock(mutex);
  if (result == 0) sizes[object.out.handle] = size;
  return result;
}

}  // namespace

extern "C" int ioctl(int fd, unsigned long request, ...) noexcept {
  va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  auto* prime = static_cast<drm_prime_handle*>(argument);
  switch (static_cast<uint32_t>(request)) {
    case DRM_IOCTL_AMDGPU_GEM_CREATE:
      return create_object(fd, *static_cast<drm_amdgpu_gem_create*>(argument));
    case DRM_IOCTL_PRIME_HANDLE_TO_FD: {
      const std::scoped_lock lock(mutex);
      prime->fd = memfd_create("prime", MFD_CLOEXEC);
      return ftruncate(prime->fd, static_cast<off_t>(sizes[prime->handle]));
    }
    case DRM_IOCTL_PRIME_FD_TO_HANDLE: {
      drm_amdgpu_gem_create object{};
      object.in.bo_size = lseek(prime->fd, 0, SEEK_END);
      const int result = create_object(fd, object);
      prime->handle = object.out.handle;
      return result;
    }
    default:
      return real_ioctl(fd, request, argument);
  }
}
