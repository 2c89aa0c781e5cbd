// Dmabuf file descriptors: identity, size, fences and CPU access.
#pragma once

#include <atomic>
#include <chrono>
#include <memory>
#include <span>

#include "base/interrupt.hpp"
#include "base/result.hpp"

namespace vkdmabuf {

/// How long another device may keep a frame busy.
inline constexpr std::chrono::milliseconds kFenceTimeout{5000};

class UniqueFd {
 public:
  UniqueFd() = default;
  explicit UniqueFd(int fd) : fd_(fd) {}
  UniqueFd(UniqueFd&& other) noexcept : fd_(other.release()) {}
  UniqueFd& operator=(UniqueFd&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~UniqueFd();

  explicit operator bool() const { return fd_ >= 0; }
  [[nodiscard]] int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }

 private:
  int fd_ = -1;
};

Result<UniqueFd> duplicate_fd(int fd);

/// Identifies a dmabuf for as long as it exists. An fd number cannot, because it is reused at once.
struct DmabufId {
  uint64_t device = 0;
  uint64_t inode = 0;

  bool operator==(const DmabufId&) const = default;
};

/// A borrowed fd, with the identity and size that the kernel reports for it.
struct Dmabuf {
  int fd = -1;
  DmabufId id;
  uint64_t size = 0;
};

Result<Dmabuf> inspect_dmabuf(int fd);

enum class Access : uint8_t { Read, Write };

/// Waits for the dmabuf's implicit fences. A read waits for writers, and a write for readers too.
Status wait_for_fences(int fd, Access access, const Interrupt& interrupt,
                       std::chrono::milliseconds timeout = kFenceTimeout);
/// Makes users of implicit sync wait for `sync_file`. Fails before Linux 6.0.
Status attach_write_fence(int fd, int sync_file);

/// Maps a whole dmabuf, and brackets the mapping's lifetime with DMA_BUF_IOCTL_SYNC for CPU access.
class DmabufMapping {
 public:
  static Result<std::unique_ptr<DmabufMapping>> create(const Dmabuf& dmabuf,
                                                       Access access = Access::Read);
  DmabufMapping(int fd, std::span<uint8_t> bytes, Access access);
  DmabufMapping(const DmabufMapping&) = delete;
  DmabufMapping& operator=(const DmabufMapping&) = delete;
  ~DmabufMapping();

  [[nodiscard]] std::span<uint8_t> bytes() const { return bytes_; }

 private:
  int fd_;
  std::span<uint8_t> bytes_;
  Access access_;
};

/// Reads the last bytes of a dmabuf. They stay mapped, because they are read for every frame.
class DmabufTail {
 public:
  static constexpr size_t kBytes = 256;

  /// The dmabuf must be larger than kBytes. The caller keeps ownership of its fd.
  static Result<std::unique_ptr<DmabufTail>> create(const Dmabuf& dmabuf);
  DmabufTail(UniqueFd fd, std::span<uint8_t> pages) : fd_(std::move(fd)), pages_(pages) {}
  DmabufTail(const DmabufTail&) = delete;
  DmabufTail& operator=(const DmabufTail&) = delete;
  ~DmabufTail();

  /// The writer's fences must have signalled.
  void read(std::span<uint8_t, kBytes> into) const;

 private:
  UniqueFd fd_;
  std::span<uint8_t> pages_;
};

}  // namespace vkdmabuf
