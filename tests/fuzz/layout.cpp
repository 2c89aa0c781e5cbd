// libFuzzer target for the layout checks and the drm-format parser.
#include <fuzzer/FuzzedDataProvider.h>

#include <cstdlib>

#include "../unit/dmabuf/layout_property.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace vkdmabuf;
  FuzzedDataProvider input(data, size);
  const Draw draw = [&](uint64_t most) { return input.ConsumeIntegralInRange<uint64_t>(0, most); };
  if (judge_random_layout(draw) == Verdict::OutOfBounds) std::abort();

  if (const auto drm_format = parse_drm_format(input.ConsumeRemainingBytesAsString())) {
    const auto again = parse_drm_format(drm_format->name());
    if (!again || *again != *drm_format) std::abort();
  }
  return 0;
}
