// Runs the pipeline of a scenario, and records its frames, caps and errors.
#include <algorithm>
#include <mutex>

#include "context/gst_ptr.hpp"
#include "outcome.hpp"

namespace test {
namespace {

using vkdmabuf::CapsPtr;
using vkdmabuf::ObjectPtr;

/// A pipeline counts as stalled after this time, which is far longer than any of them needs.
constexpr GstClockTime kPatience = 20 * GST_SECOND;

/// Records the first GLib warning or critical. They are not fatal here, because stock elements
/// cause them too.
class Complaints {
 public:
  Complaints() = default;
  Complaints(const Complaints&) = delete;
  Complaints& operator=(const Complaints&) = delete;
  ~Complaints() {
    g_log_set_default_handler(handler_, nullptr);
    g_log_set_always_fatal(fatal_);
  }

  std::string first() {
    const std::scoped_lock lock(mutex_);
    return first_;
  }

 private:
  static void note(const gchar* /*domain*/, GLogLevelFlags level, const gchar* message,
                   gpointer data) {
    auto& self = *static_cast<Complaints*>(data);
    const std::scoped_lock lock(self.mutex_);
    if ((level & (G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING)) != 0 && self.first_.empty())
      self.first_ = message;
  }

  std::mutex mutex_;
  std::string first_;
  GLogLevelFlags fatal_ = g_log_set_always_fatal(G_LOG_LEVEL_ERROR);
  GLogFunc handler_ = g_log_set_default_handler(note, this);
};

ObjectPtr<GstElement> element_of(GstElement* pipeline, const std::string& name) {
  return ObjectPtr<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline), name.c_str()));
}

ObjectPtr<GstPad> pad_of(GstElement* pipeline, const std::string& name, const char* pad) {
  return ObjectPtr<GstPad>(gst_element_get_static_pad(element_of(pipeline, name).get(), pad));
}

/// Calls `action` on the streaming thread for each buffer that comes to `pad`.
void on_each_buffer(const ObjectPtr<GstPad>& pad,
                    std::function<void(const GstCaps*, GstBuffer*)> action) {
  using Action = decltype(action);
  const auto call = [](GstPad* at, GstPadProbeInfo* info, gpointer data) {
    const CapsPtr caps(gst_pad_get_current_caps(at));
    if (caps) (*static_cast<Action*>(data))(caps.get(), GST_PAD_PROBE_INFO_BUFFER(info));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pad.get(), GST_PAD_PROBE_TYPE_BUFFER, call, new Action(std::move(action)),
                    vkdmabuf::delete_as<Action>);
}

void note_conversion(const GstCaps* from, const GstCaps* to, Outcome& outcome) {
  GstVideoInfo in;
  GstVideoInfo out;
  if (!parse_video_caps(from, in) || !parse_video_caps(to, out)) return;
  const std::string line = "\n  " + in_short(from) + " to " + in_short(to);
  if (!outcome.negotiated.ends_with(line)) outcome.negotiated += line;
  // In a frame of a few pixels, every pixel is near an edge, where the filters differ.
  outcome.may_look_different |= std::min({in.width, in.height, out.width, out.height}) <= 8;
  // We make grey from the source's own luma, whereas the stock element always uses BT.601 luma.
  outcome.may_look_different |=
      GST_VIDEO_INFO_IS_GRAY(&out) && in.colorimetry.matrix == GST_VIDEO_COLOR_MATRIX_BT709;
  const auto chroma_span = [](const GstVideoInfo& info) {
    return (1 << std::max(info.finfo->w_sub[1], info.finfo->h_sub[1])) *
           (GST_VIDEO_INFO_IS_INTERLACED(&info) ? 2 : 1);
  };
  const double scale = std::max({1.0, static_cast<double>(out.width) / in.width,
                                 static_cast<double>(out.height) / in.height});
  outcome.spread =
      std::max({outcome.spread, scale * chroma_span(in), static_cast<double>(chroma_span(out))});
  // GStreamer's palette is a cube of six levels.
  const int levels =
      GST_VIDEO_FORMAT_INFO_HAS_PALETTE(out.finfo) ? 6 : 1 << std::min(out.finfo->depth[0], 8U);
  outcome.step = std::max(outcome.step, 255 / (levels - 1));
}

/// Adds the pad probes that change properties and fill in `outcome`. They need no lock, because
/// each field of `outcome` is written by only one streaming thread.
void watch(GstElement* pipeline, const Scenario& scenario, Outcome& outcome) {
  for (const Change& change : scenario.changes) {
    on_each_buffer(pad_of(pipeline, change.before, "sink"),
                   [pipeline, &change, seen = 0](const GstCaps*, GstBuffer*) mutable {
                     if (seen++ != change.frame) return;
                     gst_util_set_object_arg(G_OBJECT(element_of(pipeline, change.element).get()),
                                             change.property.c_str(), change.value.c_str());
                   });
  }
  on_each_buffer(pad_of(pipeline, "convert", "sink"),
                 [&](const GstCaps*, GstBuffer*) { ++outcome.frames_in; });
  on_each_buffer(
      pad_of(pipeline, "convert", "src"), [pipeline, &outcome](const GstCaps* caps, GstBuffer*) {
        const CapsPtr input(gst_pad_get_current_caps(pad_of(pipeline, "convert", "sink").get()));
        if (input) note_conversion(input.get(), caps, outcome);
      });
  on_each_buffer(pad_of(pipeline, "sink", "sink"), [&](const GstCaps* caps, GstBuffer* buffer) {
    outcome.shots.push_back(take_shot(caps, buffer));
  });
}

/// Waits for a message of `type`. After an error or a stall, it records that in `outcome` and
/// returns false.
bool wait_for(GstMessageType type, GstElement* pipeline, Outcome& outcome) {
  const ObjectPtr<GstBus> bus(gst_element_get_bus(pipeline));
  const std::unique_ptr<GstMessage, vkdmabuf::MiniObjectUnref> message(gst_bus_timed_pop_filtered(
      bus.get(), kPatience, static_cast<GstMessageType>(type | GST_MESSAGE_ERROR)));
  if (!message) {
    outcome.has_stalled = true;
    outcome.error = "it stalls";
  } else if (GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_ERROR) {
    GError* error = nullptr;
    gst_message_parse_error(message.get(), &error, nullptr);
    outcome.error = vkdmabuf::ErrorPtr(error)->message;
  }
  return outcome.error.empty();
}

void play(GstElement* pipeline, const Scenario& scenario, Outcome& outcome) {
  if (scenario.seeks) {
    gst_element_set_state(pipeline, GST_STATE_PAUSED);
    if (!wait_for(GST_MESSAGE_ASYNC_DONE, pipeline, outcome)) return;
    gst_element_seek(pipeline, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET,
                     80 * GST_MSECOND, GST_SEEK_TYPE_SET, 200 * GST_MSECOND);
  }
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  wait_for(GST_MESSAGE_EOS, pipeline, outcome);
}

}  // namespace

Outcome run(const Scenario& scenario, const std::string& converter) {
  Outcome outcome;
  Complaints complaints;
  GError* error = nullptr;
  const ObjectPtr<GstElement> pipeline(GST_ELEMENT(
      gst_object_ref_sink(gst_parse_launch(scenario.description(converter).c_str(), &error))));
  if (error != nullptr) {
    outcome.error = vkdmabuf::ErrorPtr(error)->message;
  } else {
    watch(pipeline.get(), scenario, outcome);
    play(pipeline.get(), scenario, outcome);
    gst_element_set_state(pipeline.get(), GST_STATE_NULL);
  }
  outcome.complaint = complaints.first();
  return outcome;
}

}  // namespace test
