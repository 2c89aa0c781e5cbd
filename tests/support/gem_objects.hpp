// Emulates the kernel's side of PRIME, for the libraries that are preloaded ahead of Mesa's
// drm-shim. A dmabuf is only a memfd of the object's size, and carries none of its pixels.
#pragma once

#include <drm.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdint>
#include <functional>
#include <map>
#include <utility>

namespace test {

/// The GEM objects of all DRM fds. The caller locks it.
class GemObjects {
 public:
  /// Records an object that the shim has made.
  void add(int drm, uint32_t handle, uint64_t size) {
    remove(drm, handle);
    objects_[{drm, handle}].size = size;
  }

  void remove(int drm, uint32_t handle) {
    const auto object = objects_.extract({drm, handle});
    if (object && object.mapped().dmabuf >= 0) close(object.mapped().dmabuf);
  }

  [[nodiscard]] bool is_shared(int drm, uint32_t handle) const {
    const auto found = objects_.find({drm, handle});
    return found != objects_.end() && found->second.dmabuf >= 0;
  }

  /// DRM_IOCTL_PRIME_HANDLE_TO_FD. An object has one dmabuf, however often it is exported.
  int export_dmabuf(int drm, drm_prime_handle& prime) {
    const auto found = objects_.find({drm, prime.handle});
    if (found == objects_.end()) return -1;
    Object& object = found->second;
    if (object.dmabuf < 0) {
      object.dmabuf = memfd_create("prime", MFD_CLOEXEC);
      const uint64_t page = getpagesize();
      if (ftruncate(object.dmabuf, static_cast<off_t>((object.size + page - 1) / page * page)) != 0)
        return -1;
    }
    prime.fd = fcntl(object.dmabuf, F_DUPFD_CLOEXEC, 0);
    return prime.fd >= 0 ? 0 : -1;
  }

  /// DRM_IOCTL_PRIME_FD_TO_HANDLE. A DRM fd has one handle for a dmabuf, however often that is
  /// imported. `create` has the shim make an object of a size, and returns its handle or 0.
  int import_dmabuf(int drm, drm_prime_handle& prime,
                    const std::function<uint32_t(uint64_t)>& create) {
    const struct stat dmabuf = status_of(prime.fd);
    if (dmabuf.st_size == 0) return -1;
    for (const auto& [key, object] : objects_) {
      if (key.first != drm || status_of(object.dmabuf).st_ino != dmabuf.st_ino) continue;
      prime.handle = key.second;
      return 0;
    }
    prime.handle = create(dmabuf.st_size);
    if (prime.handle == 0) return -1;
    add(drm, prime.handle, dmabuf.st_size);
    objects_[{drm, prime.handle}].dmabuf = fcntl(prime.fd, F_DUPFD_CLOEXEC, 0);
    return 0;
  }

 private:
  struct Object {
    uint64_t size = 0;
    int dmabuf = -1;
  };

  static struct stat status_of(int fd) {
    struct stat status{};
    if (fd >= 0) fstat(fd, &status);
    return status;
  }

  std::map<std::pair<int, uint32_t>, Object> objects_;  ///< By DRM fd and handle.
};

}  // namespace test
