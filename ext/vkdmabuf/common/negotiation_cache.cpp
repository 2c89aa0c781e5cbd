#include "common/negotiation_cache.hpp"

#include <algorithm>

namespace vkdmabuf {

std::shared_ptr<const Negotiation> NegotiationCache::get(const DevicePtr& device,
                                                         const CapsConstraints& wanted) {
  const std::scoped_lock lock(mutex_);
  if (std::exchange(device_, device) != device) negotiations_.clear();
  const auto found = std::ranges::find(negotiations_, wanted, &Negotiation::constraints);
  if (found != negotiations_.end()) return *found;
  return negotiations_.emplace_back(std::make_shared<const Negotiation>(device, wanted));
}

void NegotiationCache::clear() {
  const std::scoped_lock lock(mutex_);
  negotiations_.clear();
  device_.reset();
}

}  // namespace vkdmabuf
