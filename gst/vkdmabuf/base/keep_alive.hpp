// References that only extend or observe an object's life. Nothing reads the object through them.
#pragma once

#include <memory>

namespace vkdmabuf {

using KeepAlive = std::shared_ptr<const void>;
/// Expires when the last KeepAlive of an object is dropped.
using LifetimeWatch = std::weak_ptr<const void>;

}  // namespace vkdmabuf
