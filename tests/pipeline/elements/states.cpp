// No query, event, property or change of state crashes an element, in any order.
#include <random>
#include <thread>

#include "pipeline.hpp"

namespace test {
namespace {

using vkdmabuf::QueryPtr;

GstStructure* custom(const char* name) { return gst_structure_new_empty(name); }

std::vector<GstQuery*> every_query(GstCaps* caps) {
  return {gst_query_new_allocation(caps, TRUE),
          gst_query_new_allocation(nullptr, FALSE),
          gst_query_new_drain(),
          gst_query_new_caps(nullptr),
          gst_query_new_caps(caps),
          gst_query_new_accept_caps(caps),
          gst_query_new_context(GST_VULKAN_DEVICE_CONTEXT_TYPE_STR),
          gst_query_new_context(GST_VULKAN_QUEUE_CONTEXT_TYPE_STR),
          gst_query_new_context(GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR),
          gst_query_new_context("unknown"),
          gst_query_new_custom(GST_QUERY_CUSTOM, custom("vkdmabuf-origin")),
          gst_query_new_custom(GST_QUERY_CUSTOM, nullptr),
          gst_query_new_position(GST_FORMAT_TIME),
          gst_query_new_duration(GST_FORMAT_TIME),
          gst_query_new_latency(),
          gst_query_new_seeking(GST_FORMAT_TIME),
          gst_query_new_segment(GST_FORMAT_TIME),
          gst_query_new_convert(GST_FORMAT_TIME, 1, GST_FORMAT_DEFAULT),
          gst_query_new_formats(),
          gst_query_new_buffering(GST_FORMAT_TIME),
          gst_query_new_uri(),
          gst_query_new_scheduling(),
          gst_query_new_bitrate(),
          gst_query_new_selectable()};
}

std::vector<GstEvent*> every_event(GstCaps* caps) {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  return {gst_event_new_flush_start(),
          gst_event_new_flush_stop(TRUE),
          gst_event_new_flush_stop(FALSE),
          gst_event_new_stream_start("stream"),
          gst_event_new_caps(caps),
          gst_event_new_segment(&segment),
          gst_event_new_tag(gst_tag_list_new(GST_TAG_IMAGE_ORIENTATION, "rotate-90", nullptr)),
          gst_event_new_gap(0, GST_SECOND),
          gst_event_new_segment_done(GST_FORMAT_TIME, 0),
          gst_event_new_stream_group_done(1),
          gst_event_new_eos(),
          gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, custom("serialised")),
          gst_event_new_custom(GST_EVENT_CUSTOM_BOTH_OOB, custom("prompt")),
          gst_event_new_reconfigure(),
          gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 2, 0, 0),
          gst_event_new_latency(GST_MSECOND),
          gst_event_new_step(GST_FORMAT_BUFFERS, 1, 1, FALSE, FALSE),
          gst_event_new_seek(1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, 0,
                             GST_SEEK_TYPE_NONE, 0),
          gst_navigation_event_new_mouse_move(3, 4, GST_NAVIGATION_MODIFIER_NONE),
          gst_event_new_navigation(custom("senseless"))};
}

/// Returns one of `all`, and frees the others.
template <class T>
T* pick(std::vector<T*> all, std::mt19937& random) {
  T* picked = std::exchange(all[random() % all.size()], nullptr);
  for (T* other : all) {
    if (other != nullptr) gst_mini_object_unref(GST_MINI_OBJECT(other));
  }
  return picked;
}

void set_some_property(GstElement* element, std::mt19937& random) {
  guint count = 0;
  GParamSpec** specs = g_object_class_list_properties(G_OBJECT_GET_CLASS(element), &count);
  GParamSpec* spec = specs[random() % count];
  g_free(static_cast<gpointer>(specs));
  GValue value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(element), spec->name, g_value_init(&value, spec->value_type));
  if (G_IS_PARAM_SPEC_ENUM(spec)) {
    const GEnumClass& values = *G_PARAM_SPEC_ENUM(spec)->enum_class;
    g_value_set_enum(&value, values.values[random() % values.n_values].value);
  }
  if (G_IS_PARAM_SPEC_BOOLEAN(spec)) g_value_set_boolean(&value, random() % 2 == 0 ? TRUE : FALSE);
  if ((spec->flags & G_PARAM_WRITABLE) != 0 && spec->owner_type != GST_TYPE_OBJECT)
    g_object_set_property(G_OBJECT(element), spec->name, &value);
  g_value_unset(&value);
}

/// A chain with nothing but the test at its ends, so that any crash is ours.
class Storm {
 public:
  explicit Storm(const std::string& chain) : pipeline_(chain + " ! fakesink name=end async=false") {
    for (const char* name : {"first", "last"}) elements_.push_back(pipeline_.element(name));
    // A paused sink would block the thread that gave it a buffer, a gap or an EOS.
    gst_pad_add_probe(
        pipeline_.pad("end", "sink").get(), GST_PAD_PROBE_TYPE_DATA_DOWNSTREAM,
        [](GstPad*, GstPadProbeInfo*, gpointer) { return GST_PAD_PROBE_DROP; }, nullptr, nullptr);
  }

  /// Sends one well-formed frame, with all that must come before it.
  GstFlowReturn send_frame(size_t kind) {
    const Frame& frame = frames_[kind % frames_.size()];
    const auto pad = pipeline_.pad("first", "sink");
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    for (GstEvent* event :
         {gst_event_new_flush_stop(TRUE), gst_event_new_stream_start("stream"),
          gst_event_new_caps(CapsPtr(gst_caps_from_string(frame.caps().c_str())).get()),
          gst_event_new_segment(&segment)}) {
      gst_pad_send_event(pad.get(), event);
    }
    return gst_pad_chain(pad.get(), in_dmabuf(frame).release());
  }

  void meddle(std::mt19937& random) {
    GstElement* element = elements_[random() % elements_.size()];
    const ObjectPtr<GstPad> pad(
        gst_element_get_static_pad(element, random() % 2 == 0 ? "sink" : "src"));
    const CapsPtr caps(
        gst_caps_from_string((random() % 2 == 0 ? frames_[random() % frames_.size()].caps()
                                                : images("RGBA") + ",width=32,height=16")
                                 .c_str()));
    const bool downwards = GST_PAD_IS_SINK(pad.get());
    if (const auto act = random() % 5; act < 3) {
      const QueryPtr query(pick(every_query(caps.get()), random));
      if ((gst_query_type_get_flags(query->type) &
           (downwards ? GST_QUERY_TYPE_DOWNSTREAM : GST_QUERY_TYPE_UPSTREAM)) != 0)
        gst_pad_query(pad.get(), query.get());
    } else if (act == 3) {
      GstEvent* event = pick(every_event(caps.get()), random);
      if ((gst_event_type_get_flags(event->type) &
           (downwards ? GST_EVENT_TYPE_DOWNSTREAM : GST_EVENT_TYPE_UPSTREAM)) != 0)
        gst_pad_send_event(pad.get(), gst_event_ref(event));
      gst_event_unref(event);
    } else {
      set_some_property(element, random);
    }
  }

  /// Returns how many frames got through.
  int rage(unsigned seed) {
    std::atomic<int> passed = 0;
    std::atomic<int> tried = 0;
    {
      const std::jthread streamer([&](const std::stop_token& stop) {
        for (std::mt19937 random(seed); !stop.stop_requested(); ++tried) {
          passed += send_frame(random()) == GST_FLOW_OK ? 1 : 0;
          std::this_thread::sleep_for(std::chrono::microseconds(200));
        }
      });
      const std::jthread meddler([&](const std::stop_token& stop) {
        for (std::mt19937 random(seed + 1); !stop.stop_requested();) meddle(random);
      });
      std::mt19937 random(seed + 2);
      for (int change = 0; change < 60; ++change) {
        constexpr std::array kStates{GST_STATE_READY,  GST_STATE_READY,   GST_STATE_PAUSED,
                                     GST_STATE_PAUSED, GST_STATE_PLAYING, GST_STATE_PLAYING,
                                     GST_STATE_READY,  GST_STATE_NULL};
        gst_element_set_state(pipeline_.get(), kStates[random() % kStates.size()]);
        const int until = tried + static_cast<int>(random() % 4);
        EXPECT_TRUE(eventually([&] { return tried >= until; }));
      }
    }
    pipeline_.set_state(GST_STATE_READY);
    pipeline_.own_errors();
    return passed;
  }

 private:
  Pipeline pipeline_;
  std::vector<GstElement*> elements_;
  const std::vector<Frame> frames_{noise("NV12", 64, 16), noise("XR24", 32, 16),
                                   noise("XR24", 64, 8)};
};

TEST(Threaded, NoQueryEventOrPropertyCrashesAnElementInAnyState) {
  // GStreamer complains of events that come in the wrong order, as these are meant to.
  const ExpectedComplaints complaints;
  EXPECT_GT(Storm("vkdmabufupload name=first ! vkdmabufdownload name=last").rage(2026), 0);
  EXPECT_GT(Storm("vkdmabufconvert name=first ! vkdmabufconvert name=last").rage(2027), 0);
}

TEST(States, AnAllocationQueryAfterAStopFails) {
  const Frame frame = noise("XR24", 64, 16);
  Pipeline pipeline(kSource + "vkdmabufupload name=up ! vkdmabufdownload name=down" + kSink);
  ASSERT_TRUE(pipeline.process(in_dmabuf(frame), frame.caps()));
  // The pipeline may still be on its way to PLAYING, and would start the elements again.
  gst_element_get_state(pipeline.get(), nullptr, nullptr, GST_CLOCK_TIME_NONE);
  for (const char* name : {"down", "up"}) {
    const auto pad = pipeline.pad(name, "sink");
    const QueryPtr query(
        gst_query_new_allocation(CapsPtr(gst_pad_get_current_caps(pad.get())).get(), TRUE));
    gst_element_set_state(pipeline.element(name), GST_STATE_READY);
    EXPECT_FALSE(gst_pad_query(pad.get(), query.get())) << name;
  }
}

}  // namespace
}  // namespace test
