#include "compositor/pad_frame.hpp"

namespace vkdmabuf {
namespace {

using SharedFrame = std::shared_ptr<PadFrame>;

GQuark frame_name() {
  static const GQuark name = g_quark_from_static_string("vkdmabuf-pad-frame");
  return name;
}

}  // namespace

BufferPtr stand_in_for(std::shared_ptr<PadFrame> frame) {
  BufferPtr buffer(gst_buffer_new());
  gst_mini_object_set_qdata(GST_MINI_OBJECT(buffer.get()), frame_name(),
                            new SharedFrame(std::move(frame)), delete_as<SharedFrame>);
  return buffer;
}

std::shared_ptr<PadFrame> frame_behind(GstBuffer* stand_in) {
  const void* data = stand_in != nullptr
                         ? gst_mini_object_get_qdata(GST_MINI_OBJECT(stand_in), frame_name())
                         : nullptr;
  return data != nullptr ? *static_cast<const SharedFrame*>(data) : nullptr;
}

}  // namespace vkdmabuf
