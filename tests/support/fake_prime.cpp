// This is preloaded ahead of Mesa's drm-shim, which lacks the two PRIME ioctls. An import creates a
// GEM object of the fd's size, and an export creates a memfd of the object's size. Neither carries
// any pixels.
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
#include <string>

namespace {

int real_ioctl(int fd, unsigned long request, void* argument) {
  static const auto real =
      reinterpret_cast<int (*)(int, unsigned long, ...)>(dlsym(RTLD_NEXT, "ioctl"));
  return real(fd, request, argument);
}

std::mutex mutex;
std::map<uint32_t, uint64_t> sizes;

// msm's header is not valid C++, and asahi's is newer than Debian 13.
struct MsmObject {
  uint64_t size;
  uint32_t flags, handle;
};
struct AsahiObject {
  uint64_t size;
  uint32_t flags, vm, handle, pad;
};
constexpr uint32_t kMsmCreate = DRM_IOWR(DRM_COMMAND_BASE + 2, MsmObject);
constexpr uint32_t kAsahiCreate = DRM_IOWR(DRM_COMMAND_BASE + 5, AsahiObject);
constexpr uint32_t kNouveauCreate =
    DRM_IOWR(DRM_COMMAND_BASE + DRM_NOUVEAU_GEM_NEW, drm_nouveau_gem_new);

std::string driver_of(int fd) {
  std::array<char, 32> name{};
  drm_version version{.name_len = name.size() - 1, .name = name.data()};
  real_ioctl(fd, DRM_IOCTL_VERSION, &version);
  return name.data();
}

/// Passes the call on, and remembers the size of an object that it creates.
int watched_ioctl(int fd, unsigned long request, void* argument) {
  // One ioctl number means different calls to different drivers.
  const auto is = [&](uint32_t create, const char* driver) {
    return static_cast<uint32_t>(request) == create && driver_of(fd) == driver;
  };
  const auto create = [&](uint64_t size, const uint32_t& handle) {
    const int result = real_ioctl(fd, request, argument);
    const std::scoped_lock lock(mutex);
    if (result == 0) sizes[handle] = size;
    return result;
  };
  if (auto* it = static_cast<drm_amdgpu_gem_create*>(argument);
      is(DRM_IOCTL_AMDGPU_GEM_CREATE, "amdgpu"))
    return create(it->in.bo_size, it->out.handle);
  if (auto* it = static_cast<MsmObject*>(argument); is(kMsmCreate, "msm"))
    return create(it->size, it->handle);
  if (auto* it = static_cast<AsahiObject*>(argument); is(kAsahiCreate, "asahi"))
    return create(it->size, it->handle);
  if (auto* it = static_cast<drm_nouveau_gem_new*>(argument); is(kNouveauCreate, "nouveau"))
    return create(it->info.size, it->info.handle);
  return real_ioctl(fd, request, argument);
}

/// The handle of a new object of `size` bytes, or 0.
uint32_t create_on_any_driver(int fd, uint64_t size) {
  const std::string driver = driver_of(fd);
  if (driver == "msm") {
    MsmObject object{size};
    return watched_ioctl(fd, kMsmCreate, &object) == 0 ? object.handle : 0;
  }
  if (driver == "nouveau") {
    drm_nouveau_gem_new object{{.domain = NOUVEAU_GEM_DOMAIN_GART, .size = size}};
    return watched_ioctl(fd, kNouveauCreate, &object) == 0 ? object.info.handle : 0;
  }
  if (driver == "asahi") {
    AsahiObject object{size};
    return watched_ioctl(fd, kAsahiCreate, &object) == 0 ? object.handle : 0;
  }
  drm_amdgpu_gem_create object{};
  object.in.bo_size = size;
  return watched_ioctl(fd, DRM_IOCTL_AMDGPU_GEM_CREATE, &object) == 0 ? object.out.handle : 0;
}

}  // namespace

extern "C" int ioctl(int fd, unsigned long request, ...) noexcept {
  va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  auto* prime = static_cast<drm_prime_handle*>(argument);
  switch (static_cast<uint32_t>(request)) {
    case DRM_IOCTL_PRIME_HANDLE_TO_FD: {
      const std::scoped_lock lock(mutex);
      prime->fd = memfd_create("prime", MFD_CLOEXEC);
      return ftruncate(prime->fd, static_cast<off_t>(sizes[prime->handle]));
    }
    case DRM_IOCTL_PRIME_FD_TO_HANDLE:
      prime->handle = create_on_any_driver(fd, lseek(prime->fd, 0, SEEK_END));
      return prime->handle != 0 ? 0 : -1;
    default:
      return watched_ioctl(fd, request, argument);
  }
}
