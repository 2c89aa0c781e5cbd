#include "buffer/fields.hpp"

namespace vkdmabuf {

void mark_progressive(GstBuffer* buffer) {
  for (const GstVideoBufferFlags flag :
       {GST_VIDEO_BUFFER_FLAG_INTERLACED, GST_VIDEO_BUFFER_FLAG_TFF, GST_VIDEO_BUFFER_FLAG_RFF,
        GST_VIDEO_BUFFER_FLAG_ONEFIELD}) {
    GST_BUFFER_FLAG_UNSET(buffer, flag);
  }
}

Fields::Fields(const GstBuffer* buffer, const VideoCaps& input, InterlaceMode output,
               bool backwards)
    : whole_(input.field_of(buffer)),
      splits_(input.interlace_mode != InterlaceMode::Progressive &&
              output == InterlaceMode::Progressive),
      backwards_(backwards),
      alternates_(input.interlace_mode == InterlaceMode::Alternate),
      start_(GST_BUFFER_PTS(buffer)),
      duration_(GST_BUFFER_DURATION(buffer)) {
  if (!splits_) return;
  const GstVideoInfo& info = input.info;
  const GstVideoFieldOrder order = GST_VIDEO_INFO_FIELD_ORDER(&info);
  if (alternates_) {
    // In alternate mode the buffer flags say which field this is, so only the caps give the order.
    top_first_ = order != GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST;
    return;
  }
  top_first_ =
      order == GST_VIDEO_FIELD_ORDER_UNKNOWN || input.interlace_mode == InterlaceMode::Mixed
          ? GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_TFF)
          : order == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
  // A progressive frame in a mixed stream is also sent once per field, to keep the frame rate.
  count_ = GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_RFF) ? 3 : 2;
  if (GST_BUFFER_FLAG_IS_SET(buffer, GST_VIDEO_BUFFER_FLAG_ONEFIELD)) count_ = 1;
  if (!GST_CLOCK_TIME_IS_VALID(duration_) && info.fps_n > 0)
    duration_ = gst_util_uint64_scale(count_ * GST_SECOND, info.fps_d,
                                      2 * static_cast<guint64>(info.fps_n));
}

void Fields::drop_second_field() {
  const bool is_second = alternates_ && (whole_ == Field::Top) != top_first_;
  count_ = is_second ? 0 : 1;
  if (alternates_ && GST_CLOCK_TIME_IS_VALID(duration_)) duration_ *= 2;
}

Field Fields::source(unsigned index) const {
  if (!splits_ || whole_ != Field::Both) return whole_;
  return (in_time(index) % 2 == 0) == top_first_ ? Field::Top : Field::Bottom;
}

void Fields::stamp(GstBuffer* frame, unsigned index) const {
  if (!splits_) return;
  mark_progressive(frame);
  if (index > 0) {
    GST_BUFFER_FLAG_UNSET(frame, GST_BUFFER_FLAG_DISCONT);
    // Captions and ancillary data are streams of their own, so they must not be sent twice.
    for (const GType api : {GST_VIDEO_CAPTION_META_API_TYPE, GST_ANCILLARY_META_API_TYPE}) {
      while (GstMeta* meta = gst_buffer_get_meta(frame, api)) gst_buffer_remove_meta(frame, meta);
    }
  }
  GST_BUFFER_OFFSET(frame) = GST_BUFFER_OFFSET_END(frame) = GST_BUFFER_OFFSET_NONE;
  GST_BUFFER_DTS(frame) = GST_CLOCK_TIME_NONE;
  GST_BUFFER_PTS(frame) = start(index);
  if (!GST_CLOCK_TIME_IS_VALID(duration_)) return;
  const unsigned nth = in_time(index);
  GST_BUFFER_DURATION(frame) = gst_util_uint64_scale(duration_, nth + 1, count_) -
                               gst_util_uint64_scale(duration_, nth, count_);
}

GstClockTime Fields::start(unsigned index) const {
  if (in_time(index) == 0) return start_;
  if (!GST_CLOCK_TIME_IS_VALID(start_) || !GST_CLOCK_TIME_IS_VALID(duration_))
    return GST_CLOCK_TIME_NONE;
  return start_ + gst_util_uint64_scale(duration_, in_time(index), count_);
}

}  // namespace vkdmabuf
