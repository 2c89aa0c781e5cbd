// Gets a picture from any surface into any other, in the fewest steps that their usages allow.
#pragma once

#include "vk/pass/pass.hpp"

namespace vkdmabuf {

/// A transfer if the bytes are the same, else the pass. An image that a shader cannot reach is
/// transferred to or from a scratch buffer in the same batch.
class Converter {
 public:
  Status record(Batch& batch, const Picture& source, const Picture& target);

 private:
  SurfacePtr source_scratch_;
  SurfacePtr target_scratch_;
};

}  // namespace vkdmabuf
