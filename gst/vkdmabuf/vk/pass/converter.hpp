// Gets a picture from any surface into any other, in the fewest steps that their usages allow.
#pragma once

#include "vk/pass/pass.hpp"

namespace vkdmabuf {

/// A transfer if the bytes are the same, else the pass. An image that a shader cannot reach is
/// transferred to or from a scratch buffer in the same batch.
class Converter {
 public:
  /// Once in a batch. If the surfaces show other sizes than the treatment has, theirs count.
  Status record(Batch& batch, const Picture& source, const SurfacePtr& target,
                const Treatment& treatment);

 private:
  Status run_pass(Batch& batch, const Picture& source, const SurfacePtr& target,
                  const Treatment& treatment);

  SurfacePtr source_scratch_;
  SurfacePtr target_scratch_;
  /// The last for each Field, as those alternate.
  std::array<std::shared_ptr<const PassPlan>, 4> plans_;
};

}  // namespace vkdmabuf
