#include "common/orientation.hpp"

#include <utility>

namespace vkdmabuf {

static_assert(static_cast<int>(Direction::AntiTranspose) == GST_VIDEO_ORIENTATION_UR_LL);

void Orientation::set_property(GstVideoOrientationMethod method) {
  const std::scoped_lock lock(mutex_);
  // `custom` is ignored, because we have no property for its matrix.
  if (method != GST_VIDEO_ORIENTATION_CUSTOM) property_ = method;
}

GstVideoOrientationMethod Orientation::property() const {
  const std::scoped_lock lock(mutex_);
  return property_;
}

Direction Orientation::direction() const {
  const std::scoped_lock lock(mutex_);
  if (property_ != GST_VIDEO_ORIENTATION_AUTO) return static_cast<Direction>(property_);
  return static_cast<Direction>(
      of_stream_.value_or(of_container_.value_or(GST_VIDEO_ORIENTATION_IDENTITY)));
}

void Orientation::forget_stream() {
  const std::scoped_lock lock(mutex_);
  stream_id_.clear();
  of_stream_ = of_container_ = std::nullopt;
}

GstEvent* Orientation::follow(GstEvent* event) {
  const std::scoped_lock lock(mutex_);
  if (GST_EVENT_TYPE(event) == GST_EVENT_STREAM_START) {
    const gchar* id = nullptr;
    gst_event_parse_stream_start(event, &id);
    if (id != nullptr && std::exchange(stream_id_, id) != id)
      of_stream_ = of_container_ = std::nullopt;
  }
  if (GST_EVENT_TYPE(event) != GST_EVENT_TAG) return event;
  GstTagList* tags = nullptr;
  gst_event_parse_tag(event, &tags);
  auto& noted = gst_tag_list_get_scope(tags) == GST_TAG_SCOPE_STREAM ? of_stream_ : of_container_;
  GstVideoOrientationMethod method{};
  noted = gst_video_orientation_from_tag(tags, &method) ? std::optional(method) : std::nullopt;
  if (!noted || property_ != GST_VIDEO_ORIENTATION_AUTO) return event;

  tags = gst_tag_list_copy(tags);
  gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, GST_TAG_IMAGE_ORIENTATION, "rotate-0", nullptr);
  GstEvent* upright = gst_event_new_tag(tags);
  gst_event_set_seqnum(upright, gst_event_get_seqnum(event));
  gst_event_unref(event);
  return upright;
}

}  // namespace vkdmabuf
