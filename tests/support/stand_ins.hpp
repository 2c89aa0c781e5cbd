// Stand-ins for the elements and pools that need hardware.
#pragma once

#include "pipeline.hpp"

namespace test {

/// Returns a pool like a display's, in which every buffer wraps the dmabuf of `slot`.
ObjectPtr<GstBufferPool> dmabuf_pool(const Slot* slot);

/// Registers an element under `name`. It is an appsrc if the name ends in "src", and otherwise an
/// appsink. Its "io-mode" property is always dmabuf-import.
void stand_in_for(const std::string& name);

}  // namespace test
