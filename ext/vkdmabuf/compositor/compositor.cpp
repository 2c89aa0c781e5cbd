// The states, the pads and the events of vkdmabufcompositor.
#include "compositor/compositor.hpp"

#include "common/coordinates.hpp"
#include "compositor/log.hpp"

namespace vkdmabuf {

Compositor::Compositor(GstVideoAggregator* aggregator)
    : ElementCore(GST_ELEMENT(aggregator), nullptr, compositor_category()),
      srcpad_(GST_AGGREGATOR_SRC_PAD(aggregator)) {}

bool Compositor::start() {
  if (!open()) return false;
  reset_reports();
  is_live_ = false;
  for (const auto& pad : sink_pads()) compositor_pad_of(pad.get()).start();
  streaming_ = std::make_unique<Streaming>(pad_context(srcpad_));
  return true;
}

void Compositor::prepare_to_stop() {
  set_flushing(true);
  for (const auto& pad : sink_pads()) compositor_pad_of(pad.get()).set_flushing(true);
}

void Compositor::stop() {
  for (const auto& pad : sink_pads()) compositor_pad_of(pad.get()).stop();
  streaming_.reset();
  const std::scoped_lock lock(mutex_);
  output_.reset();
}

std::vector<ObjectPtr<GstPad>> Compositor::sink_pads() const {
  std::vector<ObjectPtr<GstPad>> pads;
  GST_OBJECT_LOCK(element_);
  for (const GList* item = element_->sinkpads; item != nullptr; item = item->next)
    pads.push_back(ref_object(GST_PAD(item->data)));
  GST_OBJECT_UNLOCK(element_);
  return pads;
}

GstPad* Compositor::add_pad(const std::function<GstPad*()>& add) {
  const std::scoped_lock lock(adding_pad_);
  if (sink_pads().size() < kMostPads) return add();
  // This is no error, because the pads that there are can go on.
  GST_ELEMENT_WARNING(element_, CORE, PAD,
                      ("The request for another pad is refused, because the limit is %u. To mix "
                       "more streams, feed one vkdmabufcompositor into another.",
                       kMostPads),
                      (nullptr));
  return nullptr;
}

void Compositor::add_pad_stats(GstStructure* stats) const {
  for (const auto& pad : sink_pads()) {
    const StructurePtr of_pad = compositor_pad_of(pad.get()).stats();
    for (const char* field : {"cache-hits", "cache-misses", "cache-size"}) {
      guint64 sum = 0;
      guint64 more = 0;
      gst_structure_get_uint64(stats, field, &sum);
      gst_structure_get_uint64(of_pad.get(), field, &more);
      gst_structure_set(stats, field, G_TYPE_UINT64, sum + more, nullptr);
    }
    gst_structure_set(stats, GST_PAD_NAME(pad.get()), GST_TYPE_STRUCTURE, of_pad.get(), nullptr);
  }
}

Status Compositor::prepare_for_event(CompositorPad& pad, GstEvent* event) {
  const GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP)
    pad.set_flushing(type == GST_EVENT_FLUSH_START);
  if (const auto stream = type == GST_EVENT_FLUSH_STOP ? pad.stream() : nullptr) stream->flush();
  if (ends_run_of_frames(event, pad.pad)) pad.queue_held_frames(element_);

  if (type == GST_EVENT_SEGMENT) {
    const GstSegment* segment = nullptr;
    gst_event_parse_segment(event, &segment);
    // The base class would abort.
    if (segment->format != GST_FORMAT_TIME)
      return fail(Fault::BadInput, "Cannot mix a stream whose segment is not in the time format");
    pad.set_rate(segment->rate);
  }
  if (type != GST_EVENT_CAPS) return {};
  GstCaps* caps = nullptr;
  gst_event_parse_caps(event, &caps);
  const PadContext context = pad_context(pad.pad);
  return context.device ? pad.set_caps(context, allow_copy_, caps) : Failure{Fault::Interrupted};
}

bool Compositor::forward_pointer(GstEvent* event) const {
  const auto pointer = pointer_of(event);
  if (!pointer) return false;
  std::unique_lock lock(mutex_);
  const std::optional<VideoCaps> output = output_;
  lock.unlock();
  if (!output) return true;
  for (const auto& pad : sink_pads())
    compositor_pad_of(pad.get()).forward_pointer(event, *pointer, *output, shared_settings());
  return true;
}

void Compositor::release_current_buffer(CompositorPad& pad) {
  const auto frame = pad.current_frame();
  if (!frame) return;
  Status released =
      frame->source->stream->release_producer(*frame, "the producer wants its buffers back");
  if (released) released = pad_context(pad.pad).device->queue->drain(*interrupt_);
  if (!released) pad.drop_frame(element_, released.failure());
}

}  // namespace vkdmabuf
