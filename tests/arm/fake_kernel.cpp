// This library is preloaded ahead of Mesa's drm-shim for v3d, panthor or powervr. It adds what
// their Vulkan drivers need from the kernel: dmabufs, and jobs that signal their sync objects. The
// jobs do no work.
#undef _FILE_OFFSET_BITS
#undef _TIME_BITS
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <drm/panthor_drm.h>
#include <drm/pvr_drm.h>
#include <drm/v3d_drm.h>
#include <linux/dma-buf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <array>
#include <cerrno>
#include <cstdarg>
#include <cstdlib>
#include <mutex>
#include <span>
#include <string>

#include "../support/gem_objects.hpp"
#include "fake_syncobjs.hpp"

namespace {

int shim_ioctl(int fd, unsigned long request, void* argument) {
  static const auto next =
      reinterpret_cast<int (*)(int, unsigned long, ...)>(dlsym(RTLD_NEXT, "ioctl"));
  return next(fd, request, argument);
}

struct Kernel {
  /// The mutex is recursive because the shim queries the DRM version of each fd that is duplicated,
  /// and that call re-enters our ioctl().
  std::recursive_mutex mutex;
  test::GemObjects objects;
};

/// The state is never destroyed, because drivers close their objects while the process exits.
Kernel& kernel() {
  static auto* const kKernel = new Kernel;
  return *kKernel;
}

template <class Request>
int create(int fd, unsigned long request, void* argument) {
  const int result = shim_ioctl(fd, request, argument);
  const auto& object = *static_cast<Request*>(argument);
  if (result == 0) kernel().objects.add(fd, object.handle, object.size);
  return result;
}

template <class Request, unsigned long Number>
uint32_t create_for_import(int fd, uint64_t size) {
  Request object{.size = static_cast<decltype(Request::size)>(size)};
  return shim_ioctl(fd, Number, &object) == 0 ? object.handle : 0;
}

/// panthor and powervr pass arrays with a stride, so that their elements can grow.
template <class Element, class Array>
const Element& element_of(const Array& array, uint32_t index) {
  return *reinterpret_cast<const Element*>(array.array + (uint64_t{index} * array.stride));
}

template <class Job>
int finish_v3d_job(void* argument) {
  for (const auto* extension =
           reinterpret_cast<const drm_v3d_extension*>(static_cast<Job*>(argument)->extensions);
       extension != nullptr;
       extension = reinterpret_cast<const drm_v3d_extension*>(extension->next)) {
    if (extension->id != DRM_V3D_EXT_ID_MULTI_SYNC) continue;
    const auto& syncs = *reinterpret_cast<const drm_v3d_multi_sync*>(extension);
    for (const drm_v3d_sem& sync :
         std::span(reinterpret_cast<const drm_v3d_sem*>(syncs.out_syncs), syncs.out_sync_count))
      test::signal_syncobj(sync.handle, 0);
  }
  return 0;
}

/// The shim is a Pi 4, whose V3D is version 4.2. VKDMABUF_V3D_VERSION=71 makes it a Pi 5.
int get_v3d_parameter(int fd, drm_v3d_get_param& parameter) {
  if (parameter.param > DRM_V3D_PARAM_SUPPORTS_MULTISYNC_EXT) {
    errno = EINVAL;
    return -1;
  }
  const int result = shim_ioctl(fd, DRM_IOCTL_V3D_GET_PARAM, &parameter);
  const char* wanted = std::getenv("VKDMABUF_V3D_VERSION");
  const uint64_t version = wanted != nullptr ? std::stoul(wanted) : 42;
  if (parameter.param == DRM_V3D_PARAM_V3D_CORE0_IDENT0)
    parameter.value = (parameter.value & 0xffffff) | (version / 10 << 24);
  if (parameter.param == DRM_V3D_PARAM_V3D_CORE0_IDENT1)
    parameter.value = (parameter.value & ~0xfULL) | (version % 10);
  return result;
}

int v3d_ioctl(int fd, unsigned long request, void* argument) {
  switch (_IOC_NR(request) - DRM_COMMAND_BASE) {
    case DRM_V3D_CREATE_BO:
      return create<drm_v3d_create_bo>(fd, request, argument);
    case DRM_V3D_GET_PARAM:
      return get_v3d_parameter(fd, *static_cast<drm_v3d_get_param*>(argument));
    case DRM_V3D_SUBMIT_CL:
      return finish_v3d_job<drm_v3d_submit_cl>(argument);
    case DRM_V3D_SUBMIT_TFU:
      return finish_v3d_job<drm_v3d_submit_tfu>(argument);
    case DRM_V3D_SUBMIT_CSD:
      return finish_v3d_job<drm_v3d_submit_csd>(argument);
    default:
      return shim_ioctl(fd, request, argument);
  }
}

template <class Job>
int finish_panthor_jobs(const drm_panthor_obj_array& jobs) {
  for (uint32_t i = 0; i < jobs.count; ++i) {
    const drm_panthor_obj_array& syncs = element_of<Job>(jobs, i).syncs;
    for (uint32_t j = 0; j < syncs.count; ++j) {
      const auto& sync = element_of<drm_panthor_sync_op>(syncs, j);
      if ((sync.flags & static_cast<uint32_t>(DRM_PANTHOR_SYNC_OP_SIGNAL)) != 0)
        test::signal_syncobj(sync.handle, sync.timeline_value);
    }
  }
  return 0;
}

int panthor_ioctl(int fd, unsigned long request, void* argument) {
  switch (_IOC_NR(request) - DRM_COMMAND_BASE) {
    case DRM_PANTHOR_BO_CREATE:
      return create<drm_panthor_bo_create>(fd, request, argument);
    case DRM_PANTHOR_VM_BIND:
      return finish_panthor_jobs<drm_panthor_vm_bind_op>(
          static_cast<drm_panthor_vm_bind*>(argument)->ops);
    case DRM_PANTHOR_GROUP_SUBMIT:
      return finish_panthor_jobs<drm_panthor_queue_submit>(
          static_cast<drm_panthor_group_submit*>(argument)->queue_submits);
    default:
      return shim_ioctl(fd, request, argument);
  }
}

int powervr_ioctl(int fd, unsigned long request, void* argument) {
  if (_IOC_NR(request) == _IOC_NR(DRM_IOCTL_PVR_CREATE_BO))
    return create<drm_pvr_ioctl_create_bo_args>(fd, request, argument);
  if (_IOC_NR(request) != _IOC_NR(DRM_IOCTL_PVR_SUBMIT_JOBS))
    return shim_ioctl(fd, request, argument);
  const drm_pvr_obj_array& jobs = static_cast<drm_pvr_ioctl_submit_jobs_args*>(argument)->jobs;
  for (uint32_t i = 0; i < jobs.count; ++i) {
    const drm_pvr_obj_array& syncs = element_of<drm_pvr_job>(jobs, i).sync_ops;
    for (uint32_t j = 0; j < syncs.count; ++j) {
      const auto& sync = element_of<drm_pvr_sync_op>(syncs, j);
      if ((sync.flags & DRM_PVR_SYNC_OP_FLAG_SIGNAL) != 0)
        test::signal_syncobj(sync.handle, sync.value);
    }
  }
  return 0;
}

/// Each kernel driver needs its own handlers, because they use the same ioctl numbers for different
/// calls.
struct Driver {
  int (*ioctl)(int fd, unsigned long request, void* argument);
  uint32_t (*create_for_import)(int fd, uint64_t size);
};

Driver driver_of(int fd) {
  std::array<char, 32> letters{};
  drm_version version{.name_len = letters.size() - 1, .name = letters.data()};
  shim_ioctl(fd, DRM_IOCTL_VERSION, &version);
  const std::string_view name = letters.data();
  if (name == "v3d")
    return {v3d_ioctl, create_for_import<drm_v3d_create_bo, DRM_IOCTL_V3D_CREATE_BO>};
  if (name == "panthor")
    return {panthor_ioctl, create_for_import<drm_panthor_bo_create, DRM_IOCTL_PANTHOR_BO_CREATE>};
  if (name == "powervr") {
    return {powervr_ioctl,
            create_for_import<drm_pvr_ioctl_create_bo_args, DRM_IOCTL_PVR_CREATE_BO>};
  }
  return {shim_ioctl, [](int, uint64_t) { return 0U; }};
}

int drm_ioctl(int fd, unsigned long request, void* argument) {
  if (const auto result = test::syncobj_ioctl(request, argument)) return *result;
  const std::scoped_lock lock(kernel().mutex);
  switch (_IOC_NR(request)) {
    case _IOC_NR(DRM_IOCTL_GEM_CLOSE):
      kernel().objects.remove(fd, static_cast<drm_gem_close*>(argument)->handle);
      return shim_ioctl(fd, request, argument);
    case _IOC_NR(DRM_IOCTL_PRIME_HANDLE_TO_FD):
      return kernel().objects.export_dmabuf(fd, *static_cast<drm_prime_handle*>(argument));
    case _IOC_NR(DRM_IOCTL_PRIME_FD_TO_HANDLE):
      return kernel().objects.import_dmabuf(
          fd, *static_cast<drm_prime_handle*>(argument),
          [fd](uint64_t size) { return driver_of(fd).create_for_import(fd, size); });
    default:
      return driver_of(fd).ioctl(fd, request, argument);
  }
}

/// v3dv requires a primary node. The shim has none, so libdrm gives v3dv an empty path, and this
/// function opens the render node instead.
int open_node(const char* symbol, const char* path, int flags, va_list arguments) {
  const auto next = reinterpret_cast<int (*)(const char*, int, ...)>(dlsym(RTLD_NEXT, symbol));
  const bool has_mode = (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE;
  return next(path[0] == '\0' ? "/dev/dri/renderD128" : path, flags,
              has_mode ? va_arg(arguments, mode_t) : 0);
}

}  // namespace

extern "C" int open64(const char* path, int flags, ...) {
  va_list arguments;
  va_start(arguments, flags);
  const int fd = open_node("open64", path, flags, arguments);
  va_end(arguments);
  return fd;
}

/// The shim has a single page for panthor's flush register, and the first device to close would
/// unmap it. So each mapping of that register gets an anonymous page instead.
extern "C" void* mmap64(void* address, size_t length, int protection, int flags, int fd,
                        off64_t offset) noexcept {
  static const auto next = reinterpret_cast<decltype(&mmap64)>(dlsym(RTLD_NEXT, "mmap64"));
  if (offset == DRM_PANTHOR_USER_FLUSH_ID_MMIO_OFFSET)
    return next(address, length, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return next(address, length, protection, flags, fd, offset);
}

extern "C" int ioctl(int fd, unsigned long request, ...) noexcept {
  va_list arguments;
  va_start(arguments, request);
  void* argument = va_arg(arguments, void*);
  va_end(arguments);
  switch (static_cast<uint32_t>(request)) {
    case DMA_BUF_IOCTL_EXPORT_SYNC_FILE:
      static_cast<dma_buf_export_sync_file*>(argument)->fd = test::signalled_sync_file();
      return 0;
    case DMA_BUF_IOCTL_IMPORT_SYNC_FILE:
      return 0;
    default:
      return (_IOC_TYPE(request) == DRM_IOCTL_BASE ? drm_ioctl : shim_ioctl)(fd, request, argument);
  }
}
