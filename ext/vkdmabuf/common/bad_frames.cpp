#include "common/bad_frames.hpp"

namespace vkdmabuf {

bool is_gap(GstBuffer* buffer, const VideoCaps& caps) {
  // With a whole picture, these flags mark a damaged or a black one, which is still to be shown.
  return (GST_BUFFER_FLAGS(buffer) & (GST_BUFFER_FLAG_CORRUPTED | GST_BUFFER_FLAG_GAP)) != 0 &&
         gst_buffer_get_size(buffer) < caps.format().row_bytes(0, caps.extent.width);
}

}  // namespace vkdmabuf
