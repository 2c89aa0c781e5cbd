// Neighbours that need hardware.
#pragma once

#include "pipeline.hpp"

namespace test {

/// A display's pool: each buffer is the slot's dmabuf.
ObjectPtr<GstBufferPool> dmabuf_pool(const Slot* slot);

/// Makes the factory `name` give an appsrc or, unless it ends in "src", an appsink. Each has an
/// "io-mode" that is always dmabuf-import.
void stand_in_for(const std::string& name);

}  // namespace test
