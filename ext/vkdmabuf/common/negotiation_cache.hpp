// Keeps an element's Negotiation objects, which take long to build and serve every caps query.
#pragma once

#include <mutex>

#include "caps/negotiation.hpp"

namespace vkdmabuf {

/// Thread-safe. It keeps the device of the latest call alive until clear() is called.
class NegotiationCache {
 public:
  std::shared_ptr<const Negotiation> get(const DevicePtr& device, const CapsConstraints& wanted);
  void clear();

 private:
  std::mutex mutex_;
  DevicePtr device_;
  /// There can be several, because the pads of a mixer have different neighbours.
  std::vector<std::shared_ptr<const Negotiation>> negotiations_;
};

}  // namespace vkdmabuf
