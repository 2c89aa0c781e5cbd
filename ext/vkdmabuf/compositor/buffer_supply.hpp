// Works out whether a producer can spare the buffers that a mixer would keep.
#pragma once

#include "vk/stream/input.hpp"

namespace vkdmabuf {

/// A mixer keeps the frame that it shows, and those in its queue. A camera with few buffers would
/// have none left to fill. If the producer's pool does not state its size, we count its dmabufs.
class BufferSupply {
 public:
  /// Notes a new buffer, and returns whether the producer needs it back at once.
  bool is_needed_back(const InputBuffer& buffer, bool is_live);
  /// Whether the producer has sent just one buffer, and may have no other.
  [[nodiscard]] bool may_have_only_one() const { return seen_.size() == 1 && !has_repeated_; }

 private:
  struct Kept {
    DmabufId id;
    LifetimeWatch buffer;
  };

  /// Returns the number of the producer's buffers, if it is known to have no more.
  std::optional<size_t> count_buffers(const InputBuffer& buffer, DmabufId id);

  std::vector<Kept> kept_;
  std::vector<DmabufId> seen_;
  bool has_repeated_ = false;  ///< A dmabuf has come twice, so `seen_` probably has them all.
  /// A dmabuf has come again while we kept it, as from imagefreeze. So nobody waits for it.
  bool ignores_release_ = false;
};

}  // namespace vkdmabuf
