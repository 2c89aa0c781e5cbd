// Preloaded ahead of Mesa's drm-shim, which lacks the two PRIME ioctls. An import is a new object
// of the fd's size, and on amdgpu an export is a memfd of the object's size. No pixels travel.
#include <amdgpu_drm.h>
#include <dlfcn.h>
#include <drm/nouveau_drm.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cstdarg>
#include <map>
#include <mutex>
#include <string_view>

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

/// The handle of a new object of `size` bytes, or 0.
uint32_t create_on_any_driver(int fd, uint64_t size) {
  std::array<char, 32> name{};
  drm_version version{.name_len = name.size() - 1, .name = name.data()};
  real_ioctl(fd, DRM_IOCTL_VERSION, &version);
  const std::string_view driver = name.data();
  const auto command = [&](int number, auto& request) {
    return real_ioctl(fd, _IOWR(DRM_IOCTL_BASE, DRM_COMMAND_BASE + number, request), &request) == 0;
  };
  if (driver == "msm") {
    constexpr int kGemNew = 2;  // Its header is not valid C++.
    struct {
      uint64_t size;
      uint32_t flags, handle;
    } object{size};
    return command(kGemNew, object) ? object.handle : 0;
  }
  if (driver == "nouveau") {
    drm_nouveau_gem_new object{{.domain = NOUVEAU_GEM_DOMAIN_GART, .size = size}};
    return command(DRM_NOUVEAU_GEM_NEW, object) ? object.info.handle : 0;
  }
  if (driver == "asahi") {
    constexpr int kGemCreate = 5;  // Its header is newer than Debian 13.
    struct {
      uint64_t size;
      uint32_t flags, vm, handle, pad;
    } object{size};
    return command(kGemCreate, object) ? object.handle : 0;
  }
  drm_amdgpu_gem_create object{};
  object.in.bo_size = size;
  return create_object(fd, object) == 0 ? object.out.handle : 0;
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
    case DRM_IOCTL_PRIME_FD_TO_HANDLE:
      prime->handle = create_on_any_driver(fd, lseek(prime->fd, 0, SEEK_END));
      return prime->handle != 0 ? 0 : -1;
    default:
      return real_ioctl(fd, request, argument);
  }
}
