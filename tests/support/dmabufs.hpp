// Frames in dmabufs and in system memory, as a producer would send them.
#pragma once

#include "context/gst_ptr.hpp"
#include "frames.hpp"

namespace test {

using vkdmabuf::BufferPtr;

/// A mapped dmabuf from /dev/udmabuf or the system heap. Its size is rounded up to whole pages.
class Dmabuf {
 public:
  explicit Dmabuf(size_t size);
  Dmabuf(const Dmabuf&) = delete;
  Dmabuf& operator=(const Dmabuf&) = delete;
  ~Dmabuf();

  [[nodiscard]] int fd() const { return fd_; }
  [[nodiscard]] std::span<uint8_t> bytes() const { return bytes_; }
  /// A pitch of 0 copies the plane as it is.
  void write(const Plane& plane, size_t offset, size_t pitch = 0) const;
  /// Returns a GstMemory that owns a duplicate of the fd.
  [[nodiscard]] GstMemory* memory(size_t offset = 0, gssize size = -1) const;

 private:
  int fd_ = -1;
  std::span<uint8_t> bytes_;
};

struct Placement {
  size_t offset;
  int stride;
};

GstMemory* wrap_fd(int fd, size_t size);
BufferPtr buffer_of(std::initializer_list<GstMemory*> memories);
void add_meta(const BufferPtr& buffer, int width, int height, const std::vector<Placement>& planes);
void add_crop(const BufferPtr& buffer, Region region);

/// A frame's planes one after another in one dmabuf, which can be rewritten and sent again.
class Slot {
 public:
  /// Linear rows are padded to `pitch_multiple`.
  explicit Slot(const Frame& frame, int pitch_multiple = 1);

  void write(const Frame& frame) const;
  /// Wraps the dmabuf in a new GstBuffer with a new GstMemory and a video meta.
  [[nodiscard]] BufferPtr buffer() const;
  [[nodiscard]] const Dmabuf& dmabuf() const { return *dmabuf_; }

 private:
  int width_;
  int height_;
  bool repitches_;
  std::vector<Placement> planes_;
  std::unique_ptr<Dmabuf> dmabuf_;
};

inline BufferPtr in_dmabuf(const Frame& frame, int pitch_multiple = 1) {
  return Slot(frame, pitch_multiple).buffer();
}
BufferPtr in_system_memory(const Frame& frame);

/// Reads a linear frame through its video meta, mapping each dmabuf's fd afresh.
Frame read_memory(GstSample* sample);
Frame read_memory(GstBuffer* buffer, GstCaps* caps);
/// Reads any frame that GStreamer can map.
Frame read_mapped(GstSample* sample);
Frame read_mapped(GstBuffer* buffer, GstCaps* caps);
/// The inode of the dmabuf behind the first memory.
uint64_t identity_of(GstBuffer* buffer);
int open_fds();

}  // namespace test
