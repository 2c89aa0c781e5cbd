#include "buffer/frame_history.hpp"

#include <algorithm>

namespace vkdmabuf {
namespace {

bool alternates(const VideoCaps& caps) { return caps.interlace_mode == InterlaceMode::Alternate; }

}  // namespace

BufferPtr metadata_of(GstBuffer* buffer) {
  BufferPtr copy(gst_buffer_new());
  gst_buffer_copy_into(copy.get(), buffer, GST_BUFFER_COPY_METADATA, 0, -1);
  while (GstMeta* parent = gst_buffer_get_meta(copy.get(), GST_PARENT_BUFFER_META_API_TYPE))
    gst_buffer_remove_meta(copy.get(), parent);
  // That copy leaves out the video meta, which has the size of the frame before any crop.
  const GstVideoMeta* video = gst_buffer_get_video_meta(buffer);
  if (video != nullptr && gst_buffer_get_video_meta(copy.get()) == nullptr) {
    gst_buffer_add_video_meta_full(copy.get(), video->flags, video->format, video->width,
                                   video->height, video->n_planes, video->offset, video->stride);
  }
  return copy;
}

bool ends_run_of_frames(GstEvent* event, GstPad* sinkpad) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_CAPS) {
    // An element that renegotiates can send the same caps again.
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    const CapsPtr current(gst_pad_get_current_caps(sinkpad));
    return !current || gst_caps_is_equal(caps, current.get()) == FALSE;
  }
  return type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT || type == GST_EVENT_SEGMENT_DONE ||
         type == GST_EVENT_GAP || type == GST_EVENT_STREAM_START ||
         type == GST_EVENT_STREAM_GROUP_DONE;
}

void add_latency(GstQuery* query, GstClockTime latency) {
  gboolean live = FALSE;
  GstClockTime least = 0;
  GstClockTime most = 0;
  gst_query_parse_latency(query, &live, &least, &most);
  gst_query_set_latency(query, live, least + latency,
                        GST_CLOCK_TIME_IS_VALID(most) ? most + latency : most);
}

GstClockTime FrameHistory::latency(const VideoCaps& caps) {
  // Interlaced video has no lower rate than 25 frames per second.
  const GstVideoInfo& info = caps.info;
  return info.fps_n > 0 ? gst_util_uint64_scale_ceil(GST_SECOND, info.fps_d, info.fps_n)
                        : GST_SECOND / 25;
}

bool FrameHistory::is_continued_by(const GstBuffer* buffer, const VideoCaps& caps) const {
  if (entries_.empty()) return true;
  const GstBuffer* last = entries_.back().buffer.get();
  if (is_finished_ || GST_BUFFER_IS_DISCONT(buffer)) return false;
  // Fields must keep alternating between top and bottom.
  if (alternates(caps) ? caps.field_of(buffer) == caps.field_of(last)
                       : ((GST_BUFFER_FLAGS(buffer) | GST_BUFFER_FLAGS(last)) &
                          GST_VIDEO_BUFFER_FLAG_ONEFIELD) != 0)
    return false;
  if (!GST_BUFFER_PTS_IS_VALID(buffer) || !GST_BUFFER_PTS_IS_VALID(last)) return true;
  if (!GST_BUFFER_DURATION_IS_VALID(last) && caps.info.fps_n <= 0) return true;
  // A dropped frame is not always flagged. A repeated field makes a step of 1.5 frames.
  const GstClockTime duration =
      GST_BUFFER_DURATION_IS_VALID(last) ? GST_BUFFER_DURATION(last) : latency(caps) / reach_;
  const auto [earlier, later] = std::minmax({GST_BUFFER_PTS(buffer), GST_BUFFER_PTS(last)});
  return duration == 0 || (later - earlier) / 7 <= duration / 4;
}

Status FrameHistory::push(GstBuffer* buffer, const VideoCaps& caps, const InputBuffer& read,
                          Input& input, Spare spare, const Interrupt& interrupt) {
  if (is_finished_) clear();
  reach_ = alternates(caps) ? 2 : 1;
  const HeldFrame* first_field =
      !entries_.empty() && entries_.back().begins_frame ? &entries_.back().held : nullptr;
  const FrameInfo info =
      caps.frame_info(read.images != nullptr).with_buffer_extent(read.layout().visible.extent);
  auto held = alternates(caps) ? keeper_.weave(input, read, info, first_field, interrupt)
                               : keeper_.hold(input, read, info, spare, interrupt);
  if (!held) return held.failure();
  std::vector<HeldFrame*> together{&*held};
  for (size_t back = 1; back <= std::min<size_t>(2, entries_.size()); ++back)
    together.push_back(&entries_[entries_.size() - back].held);
  if (auto matched = keeper_.match(together, interrupt); !matched) return matched;
  BufferPtr kept = held->holds_producer() ? BufferPtr(gst_buffer_ref(buffer)) : metadata_of(buffer);
  entries_.push_back(
      {std::move(kept), std::move(*held), alternates(caps) && first_field == nullptr});
  return {};
}

void FrameHistory::clear() {
  entries_.clear();
  next_ = 0;
  is_finished_ = false;
}

Status FrameHistory::release_producer(const Interrupt& interrupt) {
  if (std::ranges::none_of(entries_, [](const Entry& it) { return it.held.holds_producer(); }))
    return {};
  for (Entry& entry : entries_) {
    if (auto copied =
            keeper_.add_copy(entry.held, "the producer wants its buffers back", interrupt);
        !copied)
      return copied;
  }
  for (Entry& entry : entries_) {
    entry.held.original.reset();
    entry.buffer = metadata_of(entry.buffer.get());
  }
  return {};
}

GstBuffer* FrameHistory::waiting() const {
  return next_ < entries_.size() ? entries_[next_].buffer.get() : nullptr;
}

GstBuffer* FrameHistory::due() const {
  return is_finished_ || next_ + reach_ < entries_.size() ? waiting() : nullptr;
}

HeldField FrameHistory::field(const Fields& fields, unsigned index) const {
  const Entry& entry = entries_[next_];
  const HeldFrame* before = next_ >= reach_ ? &entries_[next_ - reach_].held : nullptr;
  const HeldFrame* after =
      next_ + reach_ < entries_.size() ? &entries_[next_ + reach_].held : nullptr;
  // The other half of its frame was never written, so bwdif can use only the field itself.
  if (entry.begins_frame && next_ + 1 == entries_.size()) before = nullptr;
  const bool leads = reach_ == 2 ? entry.begins_frame : fields.comes_first(index);
  return HeldField::of(entry.held, fields.source(index), leads ? before : after,
                       leads ? after : before);
}

void FrameHistory::pop() {
  if (++next_ > reach_) {
    entries_.pop_front();
    --next_;
  }
  if (is_finished_ && waiting() == nullptr) clear();
}

}  // namespace vkdmabuf
