#include "dmabuf/dmabuf.hpp"

#include <fcntl.h>
#include <linux/dma-buf.h>
#include <linux/sync_file.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xf86drm.h>

#include <cerrno>
#include <cstring>

#include "base/log.hpp"
#include "dmabuf/fd_limit.hpp"

namespace vkdmabuf {
namespace {

/// Whether the event came within `timeout`.
Result<bool> poll_once(int fd, short event, std::chrono::milliseconds timeout) {
  pollfd entry{fd, event, 0};
  if (poll(&entry, 1, static_cast<int>(timeout.count())) < 0 && errno != EINTR) {
    return errno_failure(Fault::Resource, "cannot wait for the dmabuf's fence");
  }
  if ((entry.revents & (POLLERR | POLLNVAL)) != 0) {
    return fail(Fault::BadInput, "fd {} cannot be waited for", fd);
  }
  return (entry.revents & event) != 0;
}

/// Returns no fd before Linux 6.0, which added the ioctl.
UniqueFd export_sync_file(int fd, Access access) {
  dma_buf_export_sync_file request{
      access == Access::Read ? uint32_t{DMA_BUF_SYNC_READ} : uint32_t{DMA_BUF_SYNC_WRITE}, -1};
  // drmIoctl is ioctl, restarted on EINTR and EAGAIN as the dma-buf documentation asks.
  return UniqueFd(drmIoctl(fd, DMA_BUF_IOCTL_EXPORT_SYNC_FILE, &request) == 0 ? request.fd : -1);
}

Status check_writer_succeeded(int sync_file) {
  sync_file_info info{};
  if (drmIoctl(sync_file, SYNC_IOC_FILE_INFO, &info) != 0 || info.status >= 0) return {};
  errno = -info.status;
  return errno_failure(Fault::BadInput, "the device that wrote the frame reported a failure");
}

void bracket_cpu_access(int fd, Access access, uint64_t edge) {
  dma_buf_sync request{edge | (access == Access::Read ? DMA_BUF_SYNC_READ : DMA_BUF_SYNC_RW)};
  // The ioctl fails only if the fd is not a dmabuf, and plain memory needs no cache maintenance.
  drmIoctl(fd, DMA_BUF_IOCTL_SYNC, &request);
}

}  // namespace

UniqueFd::~UniqueFd() {
  if (fd_ >= 0) close(fd_);
}

Result<UniqueFd> duplicate_fd(int fd) {
  UniqueFd copy(fcntl(fd, F_DUPFD_CLOEXEC, 0));
  // EINVAL means that the limit on open files is 0.
  if (!copy && (errno == EMFILE || errno == EINVAL))
    return out_of_fds("the dmabuf's fd cannot be duplicated");
  if (!copy) return errno_failure(Fault::Resource, "cannot duplicate the dmabuf's fd");
  return copy;
}

Result<Dmabuf> inspect_dmabuf(int fd) {
  struct stat status{};
  if (fstat(fd, &status) != 0) return errno_failure(Fault::BadInput, "the dmabuf's fd is not open");
  // Since Linux 5.3 each dmabuf has an inode of its own, which holds its size.
  if (status.st_size <= 0 || S_ISDIR(status.st_mode)) {
    return fail(Fault::BadInput, "fd {} is no dmabuf: it has no size", fd);
  }
  return Dmabuf{fd, {status.st_dev, status.st_ino}, static_cast<uint64_t>(status.st_size)};
}

Status wait_for_fences(int fd, Access access, const Interrupt& interrupt,
                       std::chrono::milliseconds timeout) {
  const short event = access == Access::Read ? POLLIN : POLLOUT;
  auto ready = poll_once(fd, event, {});
  if (!ready) return ready.failure();
  if (*ready) return {};

  // A sync file is a snapshot of the fences, so later work cannot prolong the wait. It also reports
  // whether the work failed.
  const UniqueFd sync_file = export_sync_file(fd, access);
  const auto start = std::chrono::steady_clock::now();
  const std::string_view owner = access == Access::Read ? "producer" : "consumer";
  while (!*ready) {
    if (interrupt) return fail(Fault::Interrupted, "the {}'s fence has not signalled yet", owner);
    if (std::chrono::steady_clock::now() >= start + timeout) {
      return fail(Fault::Timeout, "the {}'s fence did not signal within {} ms", owner,
                  timeout.count());
    }
    ready = sync_file ? poll_once(sync_file.get(), POLLIN, interrupt.period())
                      : poll_once(fd, event, interrupt.period());
    if (!ready) return ready.failure();
  }
  VKDMABUF_LOG(Log, "", "waited {} us for the {}'s fence", microseconds_since(start), owner);
  return sync_file && access == Access::Read ? check_writer_succeeded(sync_file.get()) : Status{};
}

Status attach_write_fence(int fd, int sync_file) {
  dma_buf_import_sync_file request{DMA_BUF_SYNC_WRITE, sync_file};
  if (drmIoctl(fd, DMA_BUF_IOCTL_IMPORT_SYNC_FILE, &request) != 0) {
    return errno_failure(Fault::Unsupported, "cannot attach a fence to the dmabuf");
  }
  return {};
}

Result<std::unique_ptr<DmabufMapping>> DmabufMapping::create(const Dmabuf& dmabuf, Access access) {
  const int protection = access == Access::Read ? PROT_READ : PROT_READ | PROT_WRITE;
  void* address = mmap(nullptr, dmabuf.size, protection, MAP_SHARED, dmabuf.fd, 0);
  if (address == MAP_FAILED) return errno_failure(Fault::Resource, "cannot map the dmabuf");
  return std::make_unique<DmabufMapping>(
      dmabuf.fd, std::span(static_cast<uint8_t*>(address), dmabuf.size), access);
}

DmabufMapping::DmabufMapping(int fd, std::span<uint8_t> bytes, Access access)
    : fd_(fd), bytes_(bytes), access_(access) {
  bracket_cpu_access(fd_, access_, DMA_BUF_SYNC_START);
}

DmabufMapping::~DmabufMapping() {
  bracket_cpu_access(fd_, access_, DMA_BUF_SYNC_END);
  munmap(bytes_.data(), bytes_.size());
}

Result<std::unique_ptr<DmabufTail>> DmabufTail::create(const Dmabuf& dmabuf) {
  auto fd = duplicate_fd(dmabuf.fd);
  if (!fd) return fd.failure();
  // The whole dmabuf is mapped, because not every exporter can map from an offset.
  void* address = mmap(nullptr, dmabuf.size, PROT_READ, MAP_SHARED, dmabuf.fd, 0);
  if (address == MAP_FAILED) return errno_failure(Fault::Resource, "cannot map the dmabuf");
  return std::make_unique<DmabufTail>(std::move(*fd),
                                      std::span(static_cast<uint8_t*>(address), dmabuf.size));
}

DmabufTail::~DmabufTail() { munmap(pages_.data(), pages_.size()); }

void DmabufTail::read(std::span<uint8_t, kBytes> into) const {
  bracket_cpu_access(fd_.get(), Access::Read, DMA_BUF_SYNC_START);
  std::memcpy(into.data(), pages_.last<kBytes>().data(), kBytes);
  bracket_cpu_access(fd_.get(), Access::Read, DMA_BUF_SYNC_END);
}

}  // namespace vkdmabuf
